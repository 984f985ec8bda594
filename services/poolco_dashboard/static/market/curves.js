// Supply and demand in the chosen interval, as far as the market's disclosure rule allows.

import { curveChart } from "../charts/curve-chart.js";
import { card, empty, panel } from "../parts/card.js";
import { h, say } from "../parts/dom.js";
import { checkbox } from "../parts/forms.js";
import { csvButton } from "../parts/table.js";
import { stored } from "../session/storage.js";
import { HOUR, iso } from "../text/calendar.js";

/** For an operator whose screen the traders can see. */
const hidden = stored("localStorage", "hide-sealed");

/** Past its last MW a curve is vertical: no price brings more. */
const ending = (points, price) => (points.length ? [...points, { mw: points.at(-1).mw, price }] : []);

export function curvesCard(feed, timeline, { isOperator, readAuction, reread }) {
  const { api, calendar } = feed;
  const { price_floor: floor, price_cap: cap, disclosure_hours: delay } = feed.about.rules;
  const note = h("span");
  let shown = null;

  async function lastPublished() {
    if (delay === null) return undefined;
    const to = iso(Math.floor(Date.parse(feed.clock.now) - delay * HOUR) + 1000);
    return (await api.get("auctions", { kind: "day-ahead", status: "settled", order: "desc", limit: 1, to }))
      .items[0];
  }

  async function read() {
    const point = timeline.chosen;
    if (!point) return null;
    const [{ discloses_at: until }] = await readAuction(point.auction);
    const sealed = until === null || Date.parse(until) > Date.parse(feed.clock.now);
    if (sealed && (!isOperator || hidden.read())) return { sealed, until, published: await lastPublished() };
    return {
      sealed,
      until,
      curves: await api.within("auctions", point.auction).get("curves", { interval: point.interval }),
    };
  }

  function jumpTo({ intervals }) {
    const onclick = () => {
      timeline.goTo(calendar.date(intervals[0]));
      reread();
    };
    return h(
      "button",
      { type: "button", onclick },
      `Go to ${calendar.day(intervals[0])}, the last day published`,
    );
  }

  function render(data) {
    shown = data?.curves;
    download.disabled = !shown;
    if (!data) return empty("No bids have cleared yet", "The price is where supply meets demand.");
    const { sealed, until, curves, published } = data;
    const when = until ? `until ${calendar.moment(until)}` : "for good";
    say(note, sealed && curves ? `Sealed from traders ${when}` : "");
    if (!curves)
      return empty(
        "These bids are sealed",
        `The market's rules keep them so ${when}.`,
        published && jumpTo(published),
      );
    return curveChart({
      label: "Supply and demand curves, with the clearing point",
      curves: [
        { name: "Supply", colour: "supply", points: ending(curves.supply, cap) },
        { name: "Demand", colour: "demand", points: ending(curves.demand, floor) },
      ],
      limits: [floor, cap],
      clearing: curves.price !== null && curves,
      height: 130,
    });
  }

  const { element, refresh } = panel(read, render);
  const download = csvButton("Curves", () => [
    ["curve", "mw", "price"],
    ...["supply", "demand"].flatMap((side) => shown[side].map(({ mw, price }) => [side, mw, price])),
  ]);
  const onchange = (event) => {
    hidden.write(event.target.checked);
    refresh();
  };
  const hide =
    isOperator &&
    checkbox("Hide while sealed", h("input", { type: "checkbox", checked: hidden.read(), onchange }));
  return { element: card("Supply and demand", { note, tools: [hide, download] }, element), refresh };
}
