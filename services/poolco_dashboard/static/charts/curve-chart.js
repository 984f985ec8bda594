// Price against quantity: supply and demand, or a bid beside its cost.

import { h, svg } from "../parts/dom.js";
import { extent, megawatts, money } from "../text/numbers.js";
import { ends, figure, legend, path, roundTicks, scale, tickText, tooltip, valueAxis } from "./figure.js";

const LEFT = 46;
const TOP = 28;

/** The part of a polyline that lies between two prices, with the rest flattened onto them. */
function clamped(points, [low, high]) {
  const held = (price) => Math.min(Math.max(price, low), high);
  return points.flatMap((to, n) => {
    const from = points[n - 1] ?? to;
    if (from.price === to.price) return [{ mw: to.mw, price: held(to.price) }];
    const at = (price) => {
      const share = Math.min(Math.max((price - from.price) / (to.price - from.price), 0), 1);
      return { mw: from.mw + share * (to.mw - from.mw), price };
    };
    return [at(held(from.price)), at(held(to.price)), { mw: to.mw, price: held(to.price) }];
  });
}

function priceAt(points, mw) {
  const n = points.findIndex((point) => point.mw > mw);
  if (n < 1) return null;
  const [from, to] = [points[n - 1], points[n]];
  return from.price + ((mw - from.mw) / (to.mw - from.mw)) * (to.price - from.price);
}

const clearingPoint = ({ mw, price }, x, y, { left, bottom }) => [
  svg("path.guide", { d: `M${left} ${y(price)}H${x(mw)}V${bottom}` }),
  svg("circle.clearing", { cx: x(mw), cy: y(price), r: 5 }),
];

/** The prices worth room on the axis: not the market's limits, nor a tail far from the clearing point. */
function tellingPrices(points, [floor, cap], clearing) {
  const prices = points.map(({ price }) => price).filter((price) => floor < price && price < cap);
  if (!clearing) return prices.length ? prices : [0, ...points.map(({ price }) => price)];
  const gaps = prices.map((price) => Math.abs(price - clearing.price)).sort((a, b) => a - b);
  const reach = Math.max(2 * Math.abs(clearing.price), 3 * (gaps[gaps.length >> 1] ?? 0));
  return [...prices.filter((price) => Math.abs(price - clearing.price) <= reach), clearing.price];
}

/**
 * `curves` are { name, colour, points: [{ mw, price }] }. A price that is off the scale, such as fixed
 * demand's at the cap, is drawn at the edge, so that it does not squash the rest.
 */
export function curveChart({ label, curves, limits, clearing, capacity, height }) {
  const points = curves.flatMap((curve) => curve.points);
  const [low, high] = extent(tellingPrices(points, limits, clearing));
  const room = (high - low) / 10;
  const priceTicks = roundTicks([low >= 0 ? Math.max(0, low - room) : low - room, high + room], height / 26);
  const edges = ends(priceTicks);
  const offScale = ({ price }) => price < edges[0] || price > edges[1];
  const beyond = curves.some(({ points: all }) =>
    all.some((to, n) => n && offScale(to) && to.mw > all[n - 1].mw),
  );
  return figure((width) => {
    const frame = { left: LEFT, right: width - 16, bottom: TOP + height };
    const mwTicks = roundTicks(extent([0, capacity, ...points.map(({ mw }) => mw)]), width / 64);
    const x = scale(ends(mwTicks), [frame.left, frame.right]);
    const y = scale(edges, [frame.bottom, TOP]);
    const tip = tooltip();
    const onpointermove = (event) => {
      const mw = x.invert(event.clientX - event.currentTarget.getBoundingClientRect().left);
      if (mw < 0) tip.hide();
      else
        tip.show(
          event,
          `${megawatts(mw)} MW`,
          curves.map((c) => [c.name, money(priceAt(c.points, mw))]),
        );
    };
    const draw = (curve) =>
      svg(`path.line.${curve.colour}`, {
        d: path(clamped(curve.points, edges).map((p) => [x(p.mw), y(p.price)])),
      });
    const tick = (mw, n) =>
      svg(
        "text",
        n === mwTicks.length - 1 ? { x: width, "text-anchor": "end" } : { x: x(mw), "text-anchor": "middle" },
        tickText(mwTicks)(mw) + (n === mwTicks.length - 1 ? " MW" : ""),
      );
    return [
      svg(
        "svg",
        {
          width,
          height: frame.bottom + 22,
          role: "img",
          "aria-label": label,
          onpointermove,
          onpointerleave: tip.hide,
        },
        valueAxis(priceTicks, y, frame, `Price per MWh${beyond ? " (along the edge: off the scale)" : ""}`),
        svg("g", { transform: `translate(0 ${frame.bottom + 17})` }, mwTicks.map(tick)),
        curves.filter((curve) => curve.points.length).map(draw),
        clearing && clearingPoint(clearing, x, y, frame),
      ),
      legend([
        ...curves.map(({ colour, name }) => [`line.${colour}`, name]),
        clearing && ["dot", h("b", `Clears ${megawatts(clearing.mw)} MW at ${money(clearing.price)}`)],
      ]),
      tip.element,
    ];
  });
}
