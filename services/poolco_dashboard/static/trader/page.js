// The Trader page. All of it is read with the participant's own key.

import { empty, panel } from "../parts/card.js";
import { h } from "../parts/dom.js";
import { Outcome } from "../parts/forms.js";
import { keyring } from "../session/keyring.js";
import { save } from "../parts/downloads.js";
import { go } from "../session/routes.js";
import { awardsCard } from "./awards.js";
import { BidEditor } from "./bid-editor.js";
import { earningsCards, standingTiles } from "./earnings.js";
import { forecastCard } from "./forecast.js";
import { roundsCard } from "./rounds.js";
import { holdings } from "./seats.js";

function heading(feed, seat) {
  const outcome = new Outcome();
  const { key } = keyring.seatIn(feed.about.id);
  const leave = () => {
    keyring.forget(key);
    go(location.hash);
  };
  const keep = () => save("poolco-key.txt", `${key}\n`);
  const bus = seat.resources.length === 1 && seat.resources[0].bus;
  return h(
    "div.card-head",
    h("div", h("h1", `Trading as “${seat.id}”`), h("p.subhead", holdings(seat), bus && ` at bus ${bus}`)),
    h(
      "div.tools",
      outcome.button("Save my key", keep, {
        title: "To sign in on another device, or to bid from a program",
      }),
      keyring.operator && outcome.button("Change seat", leave),
    ),
  );
}

function desk(feed, seat) {
  if (!seat.resources.length) {
    return [
      heading(feed, seat),
      empty("You are a spectator", "This seat has nothing to trade. Watch on the Market page."),
    ];
  }
  const earnings = earningsCards(feed);
  return h(
    "div.stack",
    heading(feed, seat),
    seat.agent &&
      h("p.notice.warn", `The agent ${seat.agent.strategy} bids for this seat, and will replace your bids.`),
    standingTiles(feed),
    new BidEditor(feed, seat).element,
    feed.about.rules.sequential && roundsCard(feed),
    h("div.columns", forecastCard(feed, seat.resources), earnings.profit),
    awardsCard(feed, seat.resources),
    earnings.statements,
  );
}

export function traderPage(feed, participant) {
  const { element, refresh } = panel(
    () => feed.api.within("participants", participant).get(""),
    (seat) => desk(feed, seat),
  );
  feed.watch(/^agent\.(attached|removed)/, refresh);
  return [element];
}
