// The chosen interval in words.

import { MOVED_MW, stateOf } from "../charts/network-states.js";
import { h } from "../parts/dom.js";
import { HALF_A_CENT, extent, megawatts, money } from "../text/numbers.js";

const listed = (names) => new Intl.ListFormat("en-GB").format(names);

function linesThatAre(names, state) {
  if (names.length > 3) return `${names.length} lines are ${state}`;
  return names.length === 1 ? `Line ${names[0]} is ${state}` : `Lines ${listed(names)} are ${state}`;
}

function congestion(point, { flows, prices }) {
  const inState = (state) =>
    [...flows.values()].filter((flow) => stateOf(flow) === state).map((flow) => flow.line);
  const [full, over, out] = ["full", "over", "out"].map(inState);
  const [low, high] = extent(prices.map((row) => row.price));
  const effects = [
    high - low >= HALF_A_CENT && `prices run from ${money(low)} to ${money(high)}`,
    point.redispatched_mw >= MOVED_MW &&
      `${megawatts(point.redispatched_mw)} MW was curtailed and redispatched`,
  ].filter(Boolean);
  const cause = full.length
    ? `${linesThatAre(full, "full")}${effects.length ? ", so " : ""}`
    : "Across the network, ";
  const idle = flows.size && !over.length && "No line is full.";
  return [
    out.length && `${linesThatAre(out, "out of service")}.`,
    over.length && `${linesThatAre(over, "overloaded")}.`,
    full.length || effects.length ? `${cause}${listed(effects)}.` : idle,
    point.shed_mw >= MOVED_MW && `${megawatts(point.shed_mw)} MW of demand went unserved.`,
  ].filter(Boolean);
}

export function summary({ calendar }, timeline, interval) {
  const { chosen: point, bus } = timeline;
  const [dayAhead, realTime] = timeline.both;
  const inRealTime = point.kind === "real-time";
  const other = inRealTime ? dayAhead : realTime;
  const when = `${calendar.day(point.start)}, ${calendar.span(point.start, point.minutes)}`;
  const [low, high] = extent(interval.prices.map((row) => row.price));
  const trade = [
    [h("b", `${megawatts(point.mw)} MW`), inRealTime ? " ran in real time" : " sold a day ahead"],
    [
      !bus && high - low >= HALF_A_CENT ? " at an average of " : " at ",
      h("b", money(point.price)),
      bus ? ` per MWh at bus ${bus}` : " per MWh",
    ],
  ];
  const compared =
    other &&
    other.price !== null &&
    `${inRealTime ? "A day ahead" : "In real time"} the price was ${money(other.price)}.`;
  return [
    h("p.headline", `${when}: `, point.price === null ? "nothing traded" : trade, "."),
    h("p.subhead", [...congestion(point, interval), compared].filter(Boolean).join(" ")),
  ];
}
