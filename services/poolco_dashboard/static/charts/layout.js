// Where to draw each bus, so that distance on the page follows distance along the lines.
//
// Stress is lowered by stochastic gradient descent (Zheng, Pawar and Goodman, "Graph drawing by stochastic
// gradient descent", 2018). It is seeded, so a network looks the same to everyone, every time.

import { extent, sum } from "../text/numbers.js";

const SWEEPS = 30;
/** Roughly the most pairs of buses that one layout weighs. A larger network is held in shape by pivots. */
const MOST_PAIRS = 100_000;

/** Park and Miller's minimal standard generator. */
function seeded(state) {
  return () => (state = (state * 48_271) % 2_147_483_647) / 2_147_483_647;
}

/** Lines between a bus and each other. One in another island is just further than any in its own. */
function hopsFrom(source, neighbours) {
  const hops = new Int32Array(neighbours.length).fill(-1);
  const reached = [source];
  hops[source] = 0;
  for (const bus of reached) {
    for (const next of neighbours[bus]) {
      if (hops[next] >= 0) continue;
      hops[next] = hops[bus] + 1;
      reached.push(next);
    }
  }
  const beyond = Math.max(hops[reached.at(-1)] + 1, Math.sqrt(hops.length));
  return Float64Array.from(hops, (count) => (count < 0 ? beyond : count));
}

function distances(count, edges) {
  const neighbours = Array.from({ length: count }, () => []);
  for (const [a, b] of edges) {
    neighbours[a].push(b);
    neighbours[b].push(a);
  }
  const stride = Math.ceil(count / Math.max(10, MOST_PAIRS / count));
  const pairs = [];
  for (let a = 0; a < count; a += stride) {
    hopsFrom(a, neighbours).forEach((hops, b) => {
      if (b > a || b % stride) pairs.push({ a, b, hops, anchored: stride > 1 && b % stride > 0 });
    });
  }
  if (stride === 1) return pairs;
  const siblings = neighbours.flatMap((around) =>
    around.slice(1).map((b, n) => ({ a: around[n], b, hops: 2 })),
  );
  return pairs.concat(
    edges.map(([a, b]) => ({ a, b, hops: 1 })),
    siblings.filter(({ a, b }) => a !== b),
  );
}

function descend(count, pairs, random) {
  const points = Array.from({ length: count }, () => ({ x: random(), y: random() }));
  const widest = extent(pairs.map(({ hops }) => hops))[1] ** 2;
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    const step = widest * (0.03 / widest) ** (sweep / (SWEEPS - 1));
    for (let n = pairs.length - 1; n >= 0; n--) {
      const drawn = Math.floor(random() * (n + 1));
      const pair = pairs[drawn];
      pairs[drawn] = pairs[n];
      pairs[n] = pair;
      const a = points[pair.a];
      const b = points[pair.b];
      const length = Math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2) || 1e-9;
      const pull = (Math.min(step / pair.hops ** 2, 1) * (length - pair.hops)) / (2 * length);
      move(a, b, pull, pair.anchored);
    }
  }
  return points;
}

/** Bring two points closer by a share of their distance each; an anchored `a` stays. */
function move(a, b, share, anchored) {
  const dx = share * (a.x - b.x);
  const dy = share * (a.y - b.y);
  b.x += dx;
  b.y += dy;
  if (anchored) return;
  a.x -= dx;
  a.y -= dy;
}

function crossings(points, edges) {
  const side = (a, b, c) => Math.sign((b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x));
  const cross = ([a, b], [c, d]) => side(a, b, c) * side(a, b, d) < 0 && side(c, d, a) * side(c, d, b) < 0;
  const lines = edges.map((edge) => edge.map((bus) => points[bus]));
  return sum(lines.map((line, n) => lines.slice(0, n).filter((other) => cross(line, other)).length));
}

/** Turned so that the network's long axis lies across the page, with its first bus on the left. */
function levelled(points) {
  const mean = (of) => sum(points.map(of)) / points.length;
  const [cx, cy] = [mean((p) => p.x), mean((p) => p.y)];
  const spread = mean((p) => (p.x - cx) ** 2 - (p.y - cy) ** 2);
  const angle = Math.atan2(2 * mean((p) => (p.x - cx) * (p.y - cy)), spread) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  const turned = points.map(({ x, y }) => ({
    x: (x - cx) * cos + (y - cy) * sin,
    y: (y - cy) * cos - (x - cx) * sin,
  }));
  return turned[0].x > 0 ? turned.map(({ x, y }) => ({ x: -x, y })) : turned;
}

/** A point for each bus, and each line as the numbers of its two buses. */
export function layOut({ buses, lines }) {
  const numbers = new Map(buses.map((bus, n) => [bus.id, n]));
  const edges = lines.map((line) => [numbers.get(line.from_bus), numbers.get(line.to_bus)]);
  if (buses.every(({ x, y }) => Number.isFinite(x) && Number.isFinite(y))) {
    return { edges, points: buses.map(({ x, y }) => ({ x, y: -y })), given: true };
  }
  const pairs = distances(buses.length, edges);
  const random = seeded(1);
  const tries = Math.min(12, Math.ceil(20_000 / pairs.length));
  const layouts = Array.from({ length: tries }, () => descend(buses.length, pairs, random));
  const tangles = layouts.map((points) => (tries > 1 ? crossings(points, edges) : 0));
  return { edges, points: levelled(layouts[tangles.indexOf(Math.min(...tangles))]), given: false };
}

/** Push apart buses that overlap, and buses that lie on a line which is not theirs. */
function untangle(points, edges, radius) {
  points.forEach((a, n) => {
    for (const b of points.slice(0, n)) {
      const length = Math.hypot(a.x - b.x, a.y - b.y);
      if (!length) b.x += 1;
      else if (length < 3.2 * radius) move(a, b, (length - 3.2 * radius) / (3 * length));
    }
    for (const [from, to] of edges) {
      const p = points[from];
      const dx = points[to].x - p.x;
      const dy = points[to].y - p.y;
      const along = ((a.x - p.x) * dx + (a.y - p.y) * dy) / (dx * dx + dy * dy);
      if (from === n || to === n || !(along > 0 && along < 1)) continue;
      const foot = { x: p.x + along * dx, y: p.y + along * dy };
      const gap = Math.hypot(a.x - foot.x, a.y - foot.y) || 1e-9;
      if (gap < 1.5 * radius) move(foot, a, (gap - 1.5 * radius) / (2 * gap), true);
    }
  });
}

/** The layout in pixels, filling a box but for its margins. In a tall box the long axis runs down. */
export function fit({ points, edges, given }, { width, height, radius, margin }) {
  const upright = height > width && !given ? points.map(({ x, y }) => ({ x: y, y: x })) : points;
  const stretched = (list) => {
    const [[left, right], [top, bottom]] = [extent(list.map((p) => p.x)), extent(list.map((p) => p.y))];
    const isFlat = (low, high) => high - low <= 0.05 * Math.max(right - left, bottom - top);
    const place = (value, low, high, size, inset) =>
      isFlat(low, high) ? size / 2 : inset + ((value - low) / (high - low)) * (size - 2 * inset);
    return list.map(({ x, y }) => ({
      x: place(x, left, right, width, margin.x),
      y: place(y, top, bottom, height, margin.y),
    }));
  };
  let placed = stretched(upright);
  for (let pass = 0; pass < 25 && points.length <= 400; pass++) {
    untangle(placed, edges, radius);
    placed = stretched(placed);
  }
  return placed;
}
