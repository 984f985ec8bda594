// The Trader page of an operator who has yet to take a seat.

import { card, livePanel } from "../parts/card.js";
import { h } from "../parts/dom.js";
import { Outcome } from "../parts/forms.js";
import { Table, controls, text } from "../parts/table.js";
import { admit } from "../session/keyring.js";
import { go } from "../session/routes.js";
import { megawatts } from "../text/numbers.js";

/** What a participant owns, in a few words. */
export function holdings({ resources }) {
  if (resources.length !== 1) return resources.length ? `${resources.length} resources` : "Spectator";
  const [{ id, kind, max_mw: mw }] = resources;
  return `${id}: ${kind}, ${megawatts(mw)} MW`;
}

export function seatChooser(feed) {
  const outcome = new Outcome();
  async function sit({ id, automated }) {
    const seat = feed.api.within("participants", id);
    if (automated) await seat.call("DELETE", "agent");
    go(await admit({ key: (await seat.post("keys")).api_key }));
  }
  function button(seat) {
    const verb = seat.automated ? "Take over" : "Trade as";
    const attributes = { "aria-label": `${verb} ${seat.id}`, class: !seat.automated && "primary" };
    return outcome.button(seat.automated ? verb : "Trade", () => sit(seat), attributes);
  }
  const table = new Table("Seats", [text("Seat", "id"), controls("Join", button), text("Owns", holdings)], {
    none: "This market has no participants. Add one on the Operator page.",
  });
  const seats = livePanel(
    feed,
    /^participant\.|^agent\.(attached|removed)/,
    () => feed.about.participants,
    (participants) => table.show(participants.toSorted((a, b) => a.automated - b.automated)),
  );
  const note = "You will see only what that participant sees. Taking over a seat removes its agent.";
  return [
    h(
      "div.narrow",
      h("h1", "Take a seat to trade"),
      card("Seats", { note, tools: table.download }, seats, outcome.element),
    ),
  ];
}
