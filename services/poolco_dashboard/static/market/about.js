// What kind of market this is, and its whole record as files.

import { card } from "../parts/card.js";
import { h } from "../parts/dom.js";
import { download } from "../parts/downloads.js";
import { Outcome } from "../parts/forms.js";
import { routeTo } from "../session/routes.js";
import { counted, plain } from "../text/numbers.js";

const PRICING = {
  uniform: "One price clears the whole market.",
  "pay-as-bid": "Sellers are paid what they ask.",
  lmp: "Each bus has its own price.",
  zonal: "Each zone has its own price.",
};
const REAL_TIME = {
  full: "Real time settles the difference between day-ahead awards and what happens.",
  residual: "Real time trades only what is left after the day-ahead auction.",
  none: "There is no real-time auction.",
};
/** A description of up to this many characters fits beside the headline. */
const BRIEF = 260;
const TABLES = ["prices", "flows", "schedules", "settlement", "statements"];

export function introduction({ id, description }) {
  const brief = description.length <= BRIEF && description;
  return h("p.note", brief, " ", h("a", { href: routeTo("trader", id) }, "Trade in this market"));
}

export function aboutCard({ about, api }) {
  const { rules, participants, description } = about;
  const outcome = new Outcome();
  const delay = rules.disclosure_hours;
  const facts = [
    "Each day an auction matches offers to sell with bids to buy for every interval of the next.",
    REAL_TIME[rules.real_time],
    PRICING[rules.pricing],
    `Bids lie between ${plain(rules.price_floor)} and ${plain(rules.price_cap)} per MWh,`,
    delay === null
      ? "and are never published."
      : `and are published ${counted(delay, "hour")} after their gate.`,
    `It has ${counted(participants.length, "participant")}.`,
  ];
  const file = (name) =>
    outcome.button(`↓ ${name}.csv`, () => download(api, `tables/${name}.csv`, `${name}.csv`));
  return card(
    "How this market works",
    {},
    description.length > BRIEF && h("p.prose", description),
    h("p.prose", facts.join(" ")),
    h("div.tools", { role: "group", "aria-label": "Downloads of every auction" }, TABLES.map(file)),
    outcome.element,
  );
}
