// What a trader won in a settled auction, and why.

import { auctionChooser } from "../parts/auction-chooser.js";
import { badge, card, empty, panel } from "../parts/card.js";
import { h } from "../parts/dom.js";
import { Table, controls, number, text } from "../parts/table.js";
import { megawatts, money, sum } from "../text/numbers.js";

const VERDICTS = {
  accepted: ["good", "Accepted"],
  marginal: ["good", "Marginal"],
  "out-of-merit": ["warn", "Out of merit"],
  curtailed: ["bad", "Curtailed"],
  "dispatched-up": ["info", "Dispatched up"],
  constrained: ["info", "Constrained"],
};

const keyOf = (row) => row && JSON.stringify([row.interval, row.resource]);

/** Gives a function for the price that a resource's schedule met. */
export function pricing({ participants }, result) {
  const busOf = new Map(participants.flatMap(({ resources }) => resources.map(({ id, bus }) => [id, bus])));
  const prices = new Map(result.prices.map((row) => [JSON.stringify([row.interval, row.bus]), row.price]));
  const at = (interval, bus) => prices.get(JSON.stringify([interval, bus]));
  return ({ interval, resource }) => at(interval, busOf.get(resource)) ?? at(interval, null) ?? null;
}

/** Schedules with their price, payment and reserves. A resource that bids both ways is paid on its first row. */
function awardsOf(about, result, entries) {
  const priceOf = pricing(about, result);
  const [paid, held] = [entries, result.reserve_awards].map((rows) => Map.groupBy(rows, keyOf));
  return [...Map.groupBy(result.schedules, keyOf)].flatMap(([key, sides]) => {
    const active = sides.filter((row) => row.mw || row.cleared_mw || row.day_ahead_mw);
    const total = (rows, field) => Number(sum((rows.get(key) ?? []).map((row) => row[field])).toFixed(2));
    return (active.length ? active : sides.slice(0, 1)).map((row, n) => ({
      ...row,
      price: priceOf(row),
      paid: n ? null : total(paid, "amount"),
      reserve_mw: n ? null : total(held, "mw"),
    }));
  });
}

function reason({ side, mw, price, price_end: end, status, detail }) {
  const asked = price === null ? "any price" : money(price) + (end === null ? "" : ` to ${money(end)}`);
  const step = h("strong", `${side === "sell" ? "Sell" : "Buy"} ${megawatts(mw)} MW at ${asked}`);
  return h("li", h("div", step, badge(...(VERDICTS[status] ?? ["info", status]))), h("p", detail));
}

export function awardsCard(feed, resources) {
  const { api, calendar, about } = feed;
  const chooser = auctionChooser(feed, "Awards in", () => awards.refresh());
  let shown;
  let asked;

  async function read() {
    const auction = await chooser.read();
    if (!auction || auction.id === shown?.auction.id) return shown;
    const at = api.within("auctions", auction.id);
    const [result, entries] = await Promise.all([at.get("result"), at.all("settlement")]);
    return { auction, rows: awardsOf(about, result, entries), mitigations: result.mitigations };
  }

  function ask(row) {
    asked = row;
    table.show();
    why.refresh();
  }

  function whyButton(row) {
    const label = `Why this award? ${row.resource}, ${calendar.time(row.interval)}`;
    return h("button", { type: "button", "aria-label": label, onclick: () => ask(row) }, "Why?");
  }

  const twoSided = resources.some(({ kind }) => kind === "storage" || kind === "virtual");
  const table = new Table(
    "Awards",
    [
      text("Interval", "interval", calendar.time),
      resources.length > 1 && text("Resource", "resource"),
      twoSided && text("Side", "side"),
      about.network && about.rules.pricing !== "lmp" && number("Cleared MW", "cleared_mw", megawatts),
      number("MW", "mw", megawatts),
      resources.some(({ storage }) => storage) && number("Stored MWh", "stored_mwh", megawatts),
      about.rules.reserves.length > 0 && number("Reserve MW", "reserve_mw", megawatts),
      number("Price", "price", money),
      number("Paid to you", "paid", money),
      controls("Reason", whyButton),
    ],
    { isChosen: (row) => row === asked },
  );

  const why = panel(
    async () => {
      const { interval, resource } = asked;
      const mitigations = shown.mitigations.filter((row) => keyOf(row) === keyOf(asked));
      const title = `${resource}, ${calendar.day(interval)} ${calendar.span(interval, shown.auction.minutes)}`;
      const reasons = await api
        .within("auctions", shown.auction.id)
        .all("explanations", { interval, resource });
      return { title, mitigations, reasons };
    },
    ({ title, mitigations, reasons }) => [
      h("div", h("h3", "Why this award?"), h("p.note", title)),
      mitigations.map(({ detail }) => h("p.notice.warn", detail)),
      reasons.length ? h("ul.reasons", reasons.map(reason)) : h("p", "It had no bid in this interval."),
    ],
  );
  why.element.ariaLive = "polite";

  const awards = panel(read, (data) => {
    shown = data;
    table.download.disabled = true;
    if (!data)
      return empty("No auction has cleared yet", "Your awards appear here as soon as a gate closes.");
    if (!data.rows.length)
      return empty(
        "You had no bid in this auction",
        `${calendar.auction(data.auction)} cleared without you.`,
      );
    table.show(data.rows);
    ask(data.rows.reduce((best, row) => (row.mw > best.mw ? row : best)));
    queueMicrotask(() => table.reveal());
    return h("div.columns", table.element, why.element);
  });
  feed.watch(/^auction\.settled/, awards.refresh);
  return card("Awards", { tools: [chooser.element, table.download] }, awards.element);
}
