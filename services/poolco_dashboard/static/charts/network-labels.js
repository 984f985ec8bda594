// The words on a network diagram: every price and flow in a small one, and only trouble in a large one.

import { svg } from "../parts/dom.js";
import { megawatts, money, whole } from "../text/numbers.js";
import { path } from "./figure.js";
import { MOVED_MW, stateOf } from "./network-states.js";

const MOST_LABELS = 8;
const REACHES = [0, 19, 38, 57, 76, 95];
const DIRECTIONS = [
  [0, 1],
  [0, -1],
  [1, 0],
  [-1, 0],
  [1, 1],
  [-1, 1],
  [1, -1],
  [-1, -1],
];

export const shortened = (words, room) =>
  [...words].length > room ? `${[...words].slice(0, room - 1).join("")}…` : words;

function flowLabel(flow, state) {
  if (state === "out") return "out";
  const mw = Math.abs(flow.mw);
  const shown = mw < 10 ? megawatts : whole;
  return flow.limit_mw === null ? `${shown(mw)} MW` : `${shown(mw)} of ${shown(flow.limit_mw)} MW`;
}

/** Writes each label in the nearest spot around its anchor that covers no bus, wire or other label. */
function labeller(points, wires, { radius, width, height }) {
  const taken = points.map(({ x, y }) => ({ x, y, w: radius, h: radius }));
  for (const [[x1, y1], [x2, y2]] of wires) {
    for (let share = 0; share < 1; share += 0.04)
      taken.push({ x: x1 + share * (x2 - x1), y: y1 + share * (y2 - y1), w: 6, h: 6 });
  }
  return (kind, words, x, y, clearance) => {
    const [w, half] = [words.length * 3.4 + 6, 9];
    const spots = REACHES.flatMap((more) =>
      DIRECTIONS.map(([dx, dy]) => ({
        x: Math.min(Math.max(x + dx * (w + clearance + more), w), width - w),
        y: Math.min(Math.max(y + dy * (half + clearance + more), half), height - half),
        w,
        h: half,
      })),
    );
    const covers = (a, b) => Math.abs(a.x - b.x) < a.w + b.w && Math.abs(a.y - b.y) < a.h + b.h;
    const spot = spots.find((candidate) => !taken.some((other) => covers(candidate, other))) ?? spots[0];
    taken.push(spot);
    return svg(
      `g.tag.${kind}`,
      spots.indexOf(spot) > 3 &&
        kind !== "free" &&
        svg("path", {
          d: path([
            [x, y],
            [spot.x, spot.y],
          ]),
        }),
      svg("rect", { x: spot.x - w, y: spot.y - half, width: 2 * w, height: 2 * half, rx: 5 }),
      svg("text", { x: spot.x, y: spot.y, dy: "0.35em" }, words),
    );
  };
}

export function drawLabels({ buses, lines }, state, points, wires, box) {
  const write = labeller(points, box.few ? wires : [], box);
  const { few } = box;
  const atBuses = (kind, words) =>
    buses
      .map(({ id }, n) => [words(state.buses.get(id)), points[n]])
      .filter(([text]) => text)
      .slice(0, MOST_LABELS)
      .map(([text, { x, y }]) => write(kind, text, x, y, box.radius + 4));
  const notable = lines
    .map((line, n) => [state.flows.get(line.id), wires[n]])
    .filter(([flow]) => flow && (few || stateOf(flow) !== "free"))
    .slice(0, few ? undefined : MOST_LABELS);
  return [
    few && atBuses("price", ({ price }) => Number.isFinite(price) && money(price)),
    notable.map(([flow, [a, b]]) =>
      write(stateOf(flow), flowLabel(flow, stateOf(flow)), (a[0] + b[0]) / 2, (a[1] + b[1]) / 2, 10),
    ),
    atBuses("curtailed", ({ curtailed }) => curtailed > MOVED_MW && `▼ ${megawatts(curtailed)} MW`),
    atBuses("raised", ({ raised }) => raised > MOVED_MW && `▲ ${megawatts(raised)} MW`),
    few && atBuses("free", ({ resources }) => shortened(resources.map(({ id }) => id).join(", "), 24)),
  ];
}
