// The Operator page. The clock's controls are in the bar above it.

import { h } from "../parts/dom.js";
import { download } from "../parts/downloads.js";
import { Outcome } from "../parts/forms.js";
import { keyring } from "../session/keyring.js";
import { go, routeTo } from "../session/routes.js";
import { eventsCard, jobsCard, leaderboardCard } from "./activity.js";
import { auctionCards, failedAuctions } from "./auctions.js";
import { incidentsCard } from "./incidents.js";
import { participantsCard } from "./participants.js";

function heading({ api, about }) {
  const outcome = new Outcome();
  async function remove() {
    if (!confirm(`Delete ${about.name}, with all its bids and results? This cannot be undone.`)) return;
    await api.call("DELETE", "");
    const seat = keyring.seatIn(about.id);
    if (seat) keyring.forget(seat.key);
    go(routeTo("operator"));
  }
  const tools = h(
    "div.tools",
    outcome.button("↓ Scenario", () => download(api, "scenario", "scenario.json")),
    outcome.button("↓ Replay file", () => download(api, "export", `${about.id}.jsonl`)),
    outcome.button("Delete market", remove, { class: "danger" }),
  );
  const id = h("p.note", "Its id in the API is ", h("code", about.id));
  return [h("div.card-head", h("div", h("h1", `Operating ${about.name}`), id), tools), outcome.element];
}

export function operatorPage(feed) {
  const { certificate, monitoring } = auctionCards(feed);
  return [
    ...heading(feed),
    failedAuctions(feed),
    h(
      "div.columns",
      h("div.stack", participantsCard(feed), incidentsCard(feed)),
      h("div.stack", leaderboardCard(feed), certificate),
    ),
    monitoring,
    h("div.columns", jobsCard(feed), eventsCard(feed)),
  ];
}
