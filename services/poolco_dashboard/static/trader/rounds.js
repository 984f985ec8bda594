// The last round of a sequential auction, which is what a trader rebids on.

import { card, empty, livePanel } from "../parts/card.js";
import { h } from "../parts/dom.js";
import { Table, number, text } from "../parts/table.js";
import { extent, megawatts, money, percent } from "../text/numbers.js";
import { pricing } from "./awards.js";

const described = (segments) =>
  segments
    .map(({ mw, price }) => `${megawatts(mw)} MW at ${price === null ? "any price" : money(price)}`)
    .join("; ");

export function roundsCard(feed) {
  const { api, calendar, about } = feed;
  const table = new Table(
    "Last round",
    [
      text("Interval", "interval", calendar.time),
      text("Resource", "resource"),
      number("MW", "mw", megawatts),
      number("Price", "price", money),
      text("Bid", "bid"),
    ],
    { none: "You had no bid in it." },
  );

  async function read() {
    const { id, round, status } = feed.dayAhead;
    const cleared = status === "settled" ? round : round - 1;
    return cleared
      ? { final: status === "settled", ...(await api.within("auctions", id).get(`rounds/${cleared}`)) }
      : null;
  }

  function render(round) {
    table.download.disabled = true;
    if (!round)
      return empty(
        "The first round is open",
        "When it clears you will see prices and awards here, and can bid again.",
      );
    const { number: count, final, cap, scale, result, bids } = round;
    const priceOf = pricing(feed.about, result);
    const bidsOf = Map.groupBy(bids, (bid) => bid.resource);
    const bidFor = ({ resource, side, interval }) =>
      bidsOf
        .get(resource)
        ?.findLast((bid) => (bid.side ?? side) === side && (bid.intervals?.includes(interval) ?? true));
    const [least] = extent(scale);
    const next = final
      ? "was the last, and has settled."
      : "is provisional. Change your bid above, or leave it to stand.";
    return [
      h("p", h("strong", `Round ${count} `), next),
      least < 1 &&
        h(
          "p.notice.warn",
          `Offers broke the cap of ${money(cap)}, and were scaled to as little as ${percent(least)}.`,
        ),
      table.show(
        result.schedules.map((row) => ({
          ...row,
          price: priceOf(row),
          bid: described(bidFor(row)?.segments ?? []),
        })),
      ),
    ];
  }

  const note = `Up to ${about.rules.sequential.rounds} rounds. Only the last one settles.`;
  return card(
    "Rounds",
    { note, tools: table.download },
    livePanel(feed, /^round\.|^auction\.(opened|settled)/, read, render),
  );
}
