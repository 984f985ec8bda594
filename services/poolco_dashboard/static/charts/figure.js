// What every chart shares: drawing at its true width, axes, a legend and a tooltip.

import { fill, h, svg } from "../parts/dom.js";
import { compact, plain } from "../text/numbers.js";

/** A box that calls `draw(width)` for its contents, again whenever its width changes. */
export function figure(draw) {
  const element = h("div.figure");
  let drawn = 0;
  const redraw = () => {
    const width = element.clientWidth;
    if (width && width !== drawn) fill(element, draw((drawn = width)));
  };
  const observer = new ResizeObserver(() =>
    element.isConnected ? requestAnimationFrame(redraw) : observer.disconnect(),
  );
  observer.observe(element);
  // Drawn before the next paint if it is on the page by then, so that nothing jumps.
  queueMicrotask(redraw);
  return element;
}

export function scale([low, high], [start, end]) {
  const place = (value) => start + ((value - low) / (high - low)) * (end - start);
  place.invert = (pixel) => low + ((pixel - start) / (end - start)) * (high - low);
  return place;
}

/** About `count` round values that span the range, which may be a single value or none. */
export function roundTicks([low, high], count) {
  if (!(low <= high)) [low, high] = [0, 1];
  if (high - low < 0.02) {
    const room = Math.max(Math.abs(high) / 10, 0.5);
    [low, high] = [low && low - room, high + room];
  }
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.floor(low / step + 1e-9);
  return Array.from({ length: Math.ceil(high / step - 1e-9) - first + 1 }, (_, n) => (first + n) * step);
}

export const ends = (ticks) => [ticks[0], ticks.at(-1)];

export const tickText = (ticks) => (ticks.at(-1) - ticks[0] >= 5000 ? compact : plain);

/** Grid lines and their values, under the name of the unit. */
export function valueAxis(ticks, y, { left, right }, unit) {
  return [
    svg("text.unit", { x: 0, y: y(ticks.at(-1)) - 12 }, unit),
    ticks.map((tick) => [
      svg("line.grid", { x1: left, x2: right, y1: y(tick), y2: y(tick) }),
      svg("text", { x: left - 8, y: y(tick), dy: "0.32em", "text-anchor": "end" }, tickText(ticks)(tick)),
    ]),
  ];
}

export const path = (points) => `M${points.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;

/** `entries` are [classes, label]: each is marked as the chart draws those classes. */
export const legend = (entries) =>
  h(
    "ul.legend",
    entries.filter(Boolean).map(([classes, label]) => h("li", h(`span.swatch.${classes}`), label)),
  );

/** A note beside the pointer, kept inside the figure that holds it. */
export function tooltip() {
  const element = h("div.tooltip", { hidden: true });
  return {
    element,
    hide: () => (element.hidden = true),
    show(event, title, rows) {
      fill(
        element,
        h("strong", title),
        rows.filter(Boolean).map(([label, value]) => h("p", label, h("b", value))),
      );
      element.hidden = false;
      const box = element.parentElement.getBoundingClientRect();
      const [x, y] = [event.clientX - box.left, event.clientY - box.top];
      const fits = x + 14 + element.offsetWidth < box.width;
      element.style.left = `${Math.max(0, fits ? x + 14 : x - 14 - element.offsetWidth)}px`;
      element.style.top = `${Math.max(0, Math.min(y + 14, box.height - element.offsetHeight))}px`;
    },
  };
}
