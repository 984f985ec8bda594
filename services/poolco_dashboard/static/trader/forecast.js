// The next day's price, as the forecasting service expects it.

import { during, timeChart } from "../charts/time-chart.js";
import { card, empty, livePanel } from "../parts/card.js";
import { h } from "../parts/dom.js";
import { csvButton } from "../parts/table.js";
import { HALF_A_CENT, counted, extent, money } from "../text/numbers.js";

const LEAST_DAYS = 3;
const MOST_DAYS = 28;
const QUANTILES = [0.025, 0.1, 0.9, 0.975];

export function forecastCard(feed, resources) {
  const { api, calendar, about } = feed;
  const minutes = about.rules.day_ahead_minutes;
  const bus = ["lmp", "zonal"].includes(about.rules.pricing) ? resources[0]?.bus : null;
  let known;
  let knownAt;

  async function forecast() {
    const history = await api.all("history", { bus, last: (7 * 1440) / minutes });
    const priced = history.filter(({ price }) => price !== null);
    const days = new Set(priced.map(({ interval }) => calendar.date(interval))).size;
    const [low, high] = extent(priced.map(({ price }) => price));
    if (days < LEAST_DAYS)
      return { why: `It needs ${LEAST_DAYS} days of prices. So far the market has ${counted(days, "day")}.` };
    if (high - low < HALF_A_CENT) return { why: `The price has stayed at ${money(low)}.` };
    const target = bus ? `price:${bus}` : "price";
    const request = {
      market: about.id,
      market_days: MOST_DAYS,
      target,
      known: ["load"],
      quantiles: QUANTILES,
    };
    return api.post("/v1/forecasting/forecasts", request).catch((error) => {
      if (error.status !== 422) throw error;
      return { why: error.message };
    });
  }

  async function read() {
    const state = `${feed.dayAhead.id} ${feed.dayAhead.status === "settled"}`;
    if (state !== knownAt) [known, knownAt] = [await forecast(), state];
    return known;
  }

  function render({ why, intervals, history_days: days }) {
    download.disabled = Boolean(why);
    if (why) return empty("No forecast yet", why);
    const series = (name, form, values) => ({
      name,
      form,
      colour: "day-ahead",
      points: intervals.map((interval) => during(interval.time, minutes, values(interval))),
    });
    const band = (name, low, high) =>
      series(name, "band", ({ quantiles }) => ({ low: quantiles[low].value, high: quantiles[high].value }));
    const drawn = [
      band("95% band", 0, 3),
      band("80% band", 1, 2),
      series("Forecast", "line", (i) => ({ value: i.forecast })),
    ];
    return [
      timeChart({
        label: "The price forecast with its bands",
        calendar,
        panes: [{ unit: "Price per MWh", height: 170, format: money, series: drawn }],
        key: [
          ["line.day-ahead", "Forecast"],
          ["band.inner.day-ahead", "80% band"],
          ["band.day-ahead", "95% band"],
        ],
      }),
      h(
        "p.note",
        `For ${calendar.day(intervals[0].time)}${bus ? ` at bus ${bus}` : ""}, from ${counted(days, "day")} of prices.`,
      ),
    ];
  }

  const download = csvButton("Forecast", () => [
    ["interval", "forecast", ...QUANTILES.map((level) => `quantile_${level}`)],
    ...known.intervals.map(({ time, forecast: price, quantiles }) => [
      time,
      price,
      ...quantiles.map(({ value }) => value),
    ]),
  ]);
  download.disabled = true;
  return card(
    "Price forecast",
    { tools: download },
    livePanel(feed, /^auction\.(opened|settled)/, read, render),
  );
}
