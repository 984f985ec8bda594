// Prices and volumes over the days on show.

import { timeChart } from "../charts/time-chart.js";
import { card, empty, loading } from "../parts/card.js";
import { fill, h } from "../parts/dom.js";
import { select } from "../parts/forms.js";
import { csvButton } from "../parts/table.js";
import { megawatts, money } from "../text/numbers.js";
import { KINDS } from "./timeline.js";

const RANGES = [
  [3, "3 days"],
  [7, "Week"],
  [31, "Month"],
];
const COLUMNS = [
  "kind",
  "interval",
  "minutes",
  "price",
  "mw",
  "load_forecast_mw",
  "redispatched_mw",
  "shed_mw",
];

function chartOf({ calendar }, timeline, moved) {
  const kinds = Object.keys(KINDS).filter((kind) => timeline.points[kind].length);
  const series = (noun, value, dayAheadForm) =>
    kinds.map((kind) => ({
      name: `${KINDS[kind]} ${noun}`,
      form: kind === "day-ahead" ? dayAheadForm : "line",
      colour: kind,
      points: timeline.points[kind].map((point) => ({ ...point, value: point[value] })),
    }));
  return timeChart({
    label: "Prices and volumes over time",
    calendar,
    panes: [
      { unit: "Price per MWh", height: 110, format: money, series: series("price", "price", "line") },
      { unit: "Volume, MW", height: 46, format: megawatts, series: series("MW", "mw", "area") },
    ],
    key: kinds.map((kind) => [`line.${kind}`, KINDS[kind]]),
    chosen: timeline.chosen,
    choose(instant) {
      timeline.choose(instant);
      moved();
    },
  });
}

export function pricesCard(feed, timeline, { moved, reread }) {
  const set = (name, convert) => (event) => {
    timeline[name] = convert(event.target.value);
    reread();
  };
  const buses = feed.about.network?.buses.map(({ id }) => [id, `Bus ${id}`]);
  const bus =
    buses &&
    select({ "aria-label": "Price at", onchange: set("bus", String) }, [["", "All buses"], ...buses]);
  const rows = () =>
    Object.values(timeline.points)
      .flat()
      .map((point) => COLUMNS.map((name) => point[name]));
  const body = h("div.panel", loading());
  const tools = [
    bus,
    select({ "aria-label": "Range", onchange: set("days", Number) }, RANGES),
    csvButton("Price history", () => [COLUMNS, ...rows()]),
  ];
  function update() {
    if (bus) bus.value = timeline.bus;
    const none = empty("No prices yet", "They appear when the first day-ahead gate closes.");
    fill(body, timeline.chosen ? chartOf(feed, timeline, moved) : none);
  }
  return { element: card("Prices", { tools }, body), update };
}
