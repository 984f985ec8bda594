// Turns the address into a page: #/market/ID, #/trader/ID or #/operator/ID.

import { marketPage } from "./market/page.js";
import { newMarketPage } from "./operator/new-market.js";
import { operatorPage } from "./operator/page.js";
import { clockBar } from "./parts/clock-bar.js";
import { failure, loading } from "./parts/card.js";
import { showHeader } from "./parts/header.js";
import { entrance } from "./session/entrance.js";
import { Api } from "./session/api.js";
import { Feed } from "./session/feed.js";
import { admit, keyring } from "./session/keyring.js";
import { readRoute, routeTo, takeCredentials } from "./session/routes.js";
import { seatChooser } from "./trader/seats.js";
import { traderPage } from "./trader/page.js";

const main = document.querySelector("main");
let visit = new AbortController();

async function navigate(credentials = takeCredentials()) {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  main.replaceChildren(loading());
  try {
    if (credentials) history.replaceState(null, "", await admit(credentials));
    const content = await open(readRoute(), signal);
    if (!signal.aborted) main.replaceChildren(...content);
  } catch (error) {
    if (!signal.aborted) refuse(error, credentials);
  }
}

function refuse(error, credentials) {
  if (error.status === 401 && !credentials) keyring.forget(error.key);
  if (error.status === 401 || (credentials && error.status >= 400 && error.status < 429)) {
    showHeader({});
    main.replaceChildren(entrance(error.message));
  } else {
    main.replaceChildren(failure(error, () => navigate(credentials)));
  }
}

async function open(route, signal) {
  const markets = await visibleMarkets(route.market, signal);
  if (!markets.length && !keyring.operator) {
    showHeader({});
    return [entrance()];
  }
  const { id } = markets.find((market) => market.id === route.market) ?? markets[0] ?? {};
  const page = id ? route.page : "new";
  history.replaceState(null, "", routeTo(page, id));
  showHeader({ page, market: id, markets });
  const operator = keyring.operator && new Api(keyring.operator, signal);
  if (page === "new" && operator) return [newMarketPage(operator, markets.length === 0)];
  if (page !== "market" && page !== "trader" && !operator) {
    return [entrance("This page needs the operator's key.")];
  }

  // A trader's page reads with the trader's key alone, even where the operator's is at hand.
  const seat = keyring.seatIn(id);
  const trading = seat && (page === "trader" || !operator);
  const feed = await Feed.open(trading ? new Api(seat.key, signal) : operator, id, navigate);
  const pages = {
    market: () => marketPage(feed, !trading),
    trader: () => (seat ? traderPage(feed, seat.participant) : seatChooser(feed)),
    operator: () => operatorPage(feed),
  };
  return [clockBar(feed, operator && operator.within("markets", id)), ...pages[page]()];
}

async function visibleMarkets(wanted, signal) {
  if (!keyring.operator) return keyring.seats.map(({ market, name }) => ({ id: market, name }));
  const api = new Api(keyring.operator, signal);
  const newest = await api.get("markets", { limit: 100 });
  const isOlder = newest.next && wanted && !newest.items.some((market) => market.id === wanted);
  return isOlder ? api.all("markets") : newest.items;
}

addEventListener("hashchange", () => navigate().then(() => main.focus({ preventScroll: true })));
navigate();
