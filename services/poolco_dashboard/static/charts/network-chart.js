// The network in one interval: buses coloured by price, and lines as thick as their flow.

import { h, svg } from "../parts/dom.js";
import { extent, megawatts, money, percent, whole } from "../text/numbers.js";
import { figure, legend, path, tooltip } from "./figure.js";
import { fit, layOut } from "./layout.js";
import { drawLabels, shortened } from "./network-labels.js";
import { LINE_STATES, MOVED_MW, stateOf } from "./network-states.js";
import { priceColours } from "./price-colours.js";

/** A network of up to this many buses has room for every price and flow to be written out. */
const FEW = 8;

function boxFor(count, width, zoom) {
  const tall = width < 520 && count > FEW;
  const base =
    count <= FEW
      ? Math.min(440, width * (count <= 2 ? 0.55 : 0.9))
      : tall
        ? Math.min(620, 260 + 8 * count)
        : 500;
  const [across, down] = [width * zoom, base * zoom];
  const radius =
    count <= FEW
      ? Math.min(32, across / 14)
      : Math.min(13, Math.max(2, Math.sqrt((across * down) / count) / 5.6));
  const margin =
    count <= FEW ? { x: Math.max(48, across / 6), y: radius + 48 } : { x: radius + 10, y: radius + 10 };
  return { width: across, height: down, base, radius, margin, few: count <= FEW };
}

/** Each line's two ends, with lines between the same buses set side by side. */
function lineEnds(edges, points, gap) {
  const twins = Map.groupBy(edges, (edge) => String(edge.toSorted()));
  return edges.map((edge) => {
    const group = twins.get(String(edge.toSorted()));
    const [a, b] = edge.map((bus) => points[bus]);
    const aside = (group.indexOf(edge) - (group.length - 1) / 2) * gap * Math.sign(edge[1] - edge[0]);
    const share = aside / (Math.hypot(b.x - a.x, b.y - a.y) || 1);
    return [a, b].map(({ x, y }) => [x + (b.y - a.y) * share, y - (b.x - a.x) * share]);
  });
}

function drawLine(line, flow, [from, to], { radius, heaviest, tip }) {
  const state = stateOf(flow);
  const mw = Math.abs(flow?.mw ?? 0);
  const thickness = Math.max(state === "free" ? 1 : 3, (radius / 3.4) * Math.sqrt(mw / heaviest));
  const angle = (Math.atan2(to[1] - from[1], to[0] - from[0]) * 180) / Math.PI + (flow?.mw < 0 ? 180 : 0);
  const size = 2.4 + thickness * 0.9;
  const onpointermove = (event) =>
    tip.show(event, `Line ${line.id}`, [
      flow && [`To bus ${flow.mw < 0 ? line.from_bus : line.to_bus}`, `${megawatts(mw)} MW`],
      flow?.limit_mw && [`Of ${megawatts(flow.limit_mw)} MW`, percent(mw / flow.limit_mw)],
      Math.abs(flow?.cleared_mw - flow?.mw) > MOVED_MW && [
        "Before redispatch",
        `${megawatts(Math.abs(flow.cleared_mw))} MW`,
      ],
      flow?.shadow_price && ["Shadow price", money(flow.shadow_price)],
      state !== "free" && [LINE_STATES[state], ""],
    ]);
  return svg(
    `g.wire.${state}`,
    { onpointermove, onpointerleave: tip.hide },
    svg("path.reach", { d: path([from, to]) }),
    svg("path.conductor", { d: path([from, to]), "stroke-width": thickness }),
    mw > MOVED_MW &&
      radius > 5 &&
      svg("path.arrow", {
        d: `M${size} 0L${-size} ${size * 0.8}V${-size * 0.8}Z`,
        transform: `translate(${(from[0] + to[0]) / 2} ${(from[1] + to[1]) / 2}) rotate(${angle})`,
      }),
  );
}

function drawBus(id, bus, { x, y }, { radius, colours, tip, choose, chosen }) {
  const { fill, ink } = colours.of(bus.price);
  const size = Math.min(14, radius * 0.92);
  const name = shortened(id, Math.floor((2 * radius) / (size * 0.56)));
  const side = radius * 0.95;
  const onpointermove = (event) =>
    tip.show(event, `Bus ${id}`, [
      ["Price", money(bus.price)],
      bus.curtailed > MOVED_MW && ["Curtailed", `${megawatts(bus.curtailed)} MW`],
      bus.raised > MOVED_MW && ["Dispatched up", `${megawatts(bus.raised)} MW`],
      ...bus.resources
        .slice(0, 6)
        .map((resource) => [resource.id, `${resource.kind}, up to ${whole(resource.max_mw)} MW`]),
    ]);
  return svg(
    id === chosen ? "g.bus.picked" : "g.bus",
    { transform: `translate(${x} ${y})`, onpointermove, onpointerleave: tip.hide, onclick: () => choose(id) },
    bus.resources.some(({ kind }) => kind !== "load" && kind !== "virtual")
      ? svg("rect", { x: -side, y: -side, width: 2 * side, height: 2 * side, rx: radius / 4, fill })
      : svg("circle", { r: radius, fill }),
    radius >= 7.5 && svg("text", { dy: "0.35em", fill: ink, "font-size": size }, name),
  );
}

function keyFor(state, colours) {
  const states = new Set([...state.flows.values()].map(stateOf));
  const moved = [...state.buses.values()].some((bus) => bus.curtailed + bus.raised > MOVED_MW);
  const key = legend([
    ["square", "Generation"],
    ["line.free", "Flow"],
    ...["full", "over", "out"].map((name) => states.has(name) && [`line.${name}`, LINE_STATES[name]]),
  ]);
  key.prepend(colours.key || "");
  if (moved) key.append(h("li", "▼ Curtailed"), h("li", "▲ Dispatched up"));
  return key;
}

/**
 * Lays a network out once, and gives a function that draws it. That takes `flows` by line, and `buses` by
 * id as { price, resources, curtailed, raised }. Zoomed in, the drawing scrolls, and keeps its place.
 */
export function networkChart(network) {
  const layout = layOut(network);
  const fitted = new Map();
  let centre = [0.5, 0.5];
  const onscroll = ({ target: view }) => {
    centre = [
      (view.scrollLeft + view.clientWidth / 2) / view.scrollWidth,
      (view.scrollTop + view.clientHeight / 2) / view.scrollHeight,
    ];
  };
  return (state, { label, zoom, chosen, choose }) =>
    figure((width) => {
      const box = boxFor(network.buses.length, width, zoom);
      const size = `${box.width} ${box.height}`;
      if (!fitted.has(size)) fitted.set(size, fit(layout, box));
      const points = fitted.get(size);
      const wires = lineEnds(layout.edges, points, Math.max(3, box.radius / 1.6));
      const colours = priceColours([...state.buses.values()].map((bus) => bus.price));
      const [, heaviest] = extent([1e-6, ...[...state.flows.values()].map((flow) => Math.abs(flow.mw))]);
      const style = { radius: box.radius, heaviest, colours, tip: tooltip(), choose, chosen };
      const drawing = svg(
        "svg.network",
        { width: box.width, height: box.height, role: "img", "aria-label": label },
        network.lines.map((line, n) => drawLine(line, state.flows.get(line.id), wires[n], style)),
        network.buses.map(({ id }, n) => drawBus(id, state.buses.get(id), points[n], style)),
        drawLabels(network, state, points, wires, box),
      );
      const view =
        zoom > 1 ? h("div.viewport", { tabindex: 0, "aria-label": label, onscroll }, drawing) : drawing;
      view.style.height = `${box.base}px`;
      queueMicrotask(() =>
        view.scrollTo(centre[0] * box.width - width / 2, centre[1] * box.height - box.base / 2),
      );
      return [view, keyFor(state, colours), style.tip.element];
    });
}
