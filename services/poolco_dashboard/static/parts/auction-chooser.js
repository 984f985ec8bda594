// A choice among the recently settled auctions, which follows the latest day-ahead one until it is made.

import { offer, select } from "./forms.js";

/** `read()` brings the list up to date, and gives the chosen auction if there is any. */
export function auctionChooser({ api, calendar }, label, onchange) {
  const latest = ["", "Latest day-ahead"];
  const element = select({ "aria-label": label, onchange }, [latest]);
  const recent = async (kind, limit) =>
    (await api.get("auctions", { kind, limit, status: "settled", order: "desc" })).items;
  async function read() {
    const auctions = (await Promise.all([recent("day-ahead", 14), recent("real-time", 24)])).flat();
    offer(element, [latest, ...auctions.map((auction) => [auction.id, calendar.auction(auction)])]);
    return auctions.find(({ id }) => id === element.value) ?? auctions[0];
  }
  return { element, read };
}
