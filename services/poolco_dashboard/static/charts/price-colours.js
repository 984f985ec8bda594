// Prices as colours. Lightness falls steadily from cheap to dear, so the order needs no sense of hue.

import { h } from "../parts/dom.js";
import { HALF_A_CENT, extent, money } from "../text/numbers.js";

const RAMP = [
  [253, 240, 184],
  [150, 212, 180],
  [56, 164, 196],
  [44, 96, 176],
  [50, 36, 120],
];

function shade(share) {
  const place = share * (RAMP.length - 1);
  const n = Math.min(Math.floor(place), RAMP.length - 2);
  const channels = RAMP[n].map((low, c) => Math.round(low + (RAMP[n + 1][c] - low) * (place - n)));
  return { fill: `rgb(${channels})`, ink: share > 0.6 ? "#fff" : "#101720" };
}

/** `of(price)` gives a fill and an ink that can be read on it, over the range of `prices`. */
export function priceColours(prices) {
  const [low, high] = extent(prices);
  const level = high - low < HALF_A_CENT;
  const of = (price) =>
    Number.isFinite(price)
      ? shade(level ? 0.3 : (price - low) / (high - low))
      : { fill: "#d5d9de", ink: "#101720" };
  const bar = h("span.ramp");
  const stops = level ? [of(low), of(low)] : RAMP.map((_, n) => shade(n / (RAMP.length - 1)));
  bar.style.background = `linear-gradient(to right, ${stops.map(({ fill }) => fill)})`;
  const words = level ? [bar, `${money(low)} per MWh`] : [money(low), bar, `${money(high)} per MWh`];
  return { of, key: low <= high && h("li", words) };
}
