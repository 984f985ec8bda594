// The network's card, with its zoom.

import { networkChart } from "../charts/network-chart.js";
import { card, loading } from "../parts/card.js";
import { fill, h } from "../parts/dom.js";
import { counted, whole } from "../text/numbers.js";

const ZOOMS = [1, 1.6, 2.5, 4, 8];

export function networkCard({ network }, timeline, reread) {
  const draw = networkChart(network);
  const body = h("div.panel.centred", loading());
  const size = `${whole(network.buses.length)} ${network.buses.length === 1 ? "bus" : "buses"}, ${counted(network.lines.length, "line")}`;
  let level = 0;
  let interval;

  function choose(bus) {
    timeline.bus = bus === timeline.bus ? "" : bus;
    reread();
  }

  function update(given = interval) {
    interval = given;
    const label = `The network of ${size}. The tables below give its prices and flows.`;
    if (interval) fill(body, draw(interval, { label, zoom: ZOOMS[level], chosen: timeline.bus, choose }));
  }

  function zoomButton(label, sign, by) {
    const onclick = () => {
      level = Math.min(Math.max(level + by, 0), ZOOMS.length - 1);
      update();
    };
    return h("button", { type: "button", "aria-label": label, onclick }, sign);
  }

  const tools =
    network.buses.length > 8 &&
    h("div.segments", zoomButton("Zoom out", "−", -1), zoomButton("Zoom in", "+", 1));
  return {
    element: card("Network", { note: `${size}. Pick a bus to chart its price.`, tools }, body),
    update,
  };
}
