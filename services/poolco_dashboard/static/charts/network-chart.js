// The network in one interval: buses coloured by price, and lines as thick as their flow.

import { h, svg } from "../parts/dom.js";
import { extent, megawatts, money, percent, whole } from "../text/numbers.js";
import { figure, legend, path, tooltip } from "./figure.js";
import { fit, layOut } from "./layout.js";
import { priceColours } from "./price-colours.js";

/** A network of up to this many buses has room for every price and flow to be written out. */
const FEW = 8;
const MOST_LABELS = 8;
const MOVED_MW = 0.05;

export const LINE_STATES = { out: "Out of service", over: "Overloaded", full: "At its limit", free: "" };

export function stateOf(flow) {
  if (!flow) return "free";
  if (!flow.in_service) return "out";
  const spare = (flow.limit_mw ?? Infinity) - Math.abs(flow.mw);
  if (spare < -0.01) return "over";
  return spare < 0.01 || flow.shadow_price ? "full" : "free";
}

function flowLabel(flow, state) {
  if (state === "out") return "out";
  const mw = Math.abs(flow.mw);
  const shown = mw < 10 ? megawatts : whole;
  return flow.limit_mw === null ? `${shown(mw)} MW` : `${shown(mw)} of ${shown(flow.limit_mw)} MW`;
}

function boxFor(count, width, zoom) {
  const tall = width < 520 && count > FEW;
  const base = count <= 2 ? 220 : count <= FEW ? 340 : tall ? Math.min(620, 260 + 8 * count) : 500;
  const [across, down] = [width * zoom, base * zoom];
  const radius = count <= FEW ? 24 : Math.min(13, Math.max(2, Math.sqrt((across * down) / count) / 5.6));
  const margin = count <= FEW ? { x: Math.max(48, across / 6), y: 60 } : { x: radius + 10, y: radius + 10 };
  return { width: across, height: down, base, radius, margin };
}

/** Each line's two ends, with lines between the same buses set side by side. */
function lineEnds(edges, points, gap) {
  const twins = Map.groupBy(edges, (edge) => String(edge.toSorted()));
  return edges.map((edge) => {
    const group = twins.get(String(edge.toSorted()));
    const [a, b] = edge.map((bus) => points[bus]);
    const aside = ((group.indexOf(edge) - (group.length - 1) / 2) * gap * Math.sign(edge[1] - edge[0]));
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
      Math.abs(flow?.cleared_mw - flow?.mw) > MOVED_MW && ["Before redispatch", `${megawatts(Math.abs(flow.cleared_mw))} MW`],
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
  const room = Math.floor((2 * radius) / (size * 0.56));
  const name = [...id].length > room ? `${[...id].slice(0, room - 1).join("")}…` : id;
  const side = radius * 0.95;
  const onpointermove = (event) =>
    tip.show(event, `Bus ${id}`, [
      ["Price", money(bus.price)],
      bus.curtailed > MOVED_MW && ["Curtailed", `${megawatts(bus.curtailed)} MW`],
      bus.raised > MOVED_MW && ["Dispatched up", `${megawatts(bus.raised)} MW`],
      ...bus.resources.slice(0, 6).map((resource) => [resource.id, `${resource.kind}, up to ${whole(resource.max_mw)} MW`]),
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

/** Writes each label in the nearest spot around its anchor that covers no bus and no other label. */
function labeller(points, { radius, width, height }) {
  const taken = points.map(({ x, y }) => ({ x, y, w: radius, h: radius }));
  return (kind, words, x, y, clearance) => {
    const [w, half] = [words.length * 3.4 + 6, 9];
    const spots = [0, 14, 28].flatMap((more) =>
      [[0, 1], [0, -1], [1, 0], [-1, 0], [1, 1], [-1, 1], [1, -1], [-1, -1]].map(([dx, dy]) => ({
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
      spots.indexOf(spot) > 3 && svg("path", { d: path([[x, y], [spot.x, spot.y]]) }),
      svg("rect", { x: spot.x - w, y: spot.y - half, width: 2 * w, height: 2 * half, rx: 5 }),
      svg("text", { x: spot.x, y: spot.y, dy: "0.35em" }, words),
    );
  };
}

function drawLabels({ buses, lines }, state, points, wires, box) {
  const write = labeller(points, box);
  const few = buses.length <= FEW;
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
  ];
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
      const view = zoom > 1 ? h("div.viewport", { tabindex: 0, "aria-label": label, onscroll }, drawing) : drawing;
      view.style.height = `${box.base}px`;
      queueMicrotask(() => view.scrollTo(centre[0] * box.width - width / 2, centre[1] * box.height - box.base / 2));
      return [view, keyFor(state, colours), style.tip.element];
    });
}
