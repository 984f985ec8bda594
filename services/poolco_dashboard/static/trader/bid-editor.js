// The card in which a trader writes a bid, sees it beside its cost, and places it.

import { curveChart } from "../charts/curve-chart.js";
import { badge, card, failure, loading } from "../parts/card.js";
import { fill, h, say } from "../parts/dom.js";
import { Outcome, field, offer, select } from "../parts/forms.js";
import { bidHours } from "./bid-hours.js";
import { bidSources } from "./bid-sources.js";
import { BidTable, unreadable } from "./bid-table.js";
import { atCost, corners } from "./cost.js";
import { Desk } from "./desk.js";

const TYPING_MS = 500;
const TARGETS = [
  ["day-ahead", "Next day-ahead"],
  ["day-ahead standing", "Every day-ahead (standing)"],
  ["real-time", "Next real-time"],
  ["real-time standing", "Every real-time (standing)"],
];

const unitName = ({ resource, side, twoSided }) => (twoSided ? `${resource.id}: ${side}` : resource.id);

export class BidEditor {
  #feed;
  #desk;
  #place = 0;
  #shown;
  #checking;
  #outcome = new Outcome();
  #table = new BidTable(() => this.#edited());
  #chart = h("div");
  #state = h("span");
  #note = h("p.note");
  #body = h("div.panel", loading());
  #submit = h("button.primary");
  #withdraw = this.#outcome.button("Withdraw", () => this.#takeBack());
  #units = select({ name: "unit", onchange: () => this.show(this.#desk.units[this.#units.value], 0) });
  #hours;
  #sources;
  #form;

  constructor(feed, { resources, awaited }) {
    const desk = new Desk(feed, resources);
    [this.#feed, this.#desk, this.unit] = [feed, desk, desk.units[0]];
    this.#hours = bidHours(feed, desk, this);
    this.#sources = bidSources(feed, desk, this, this.#outcome);
    offer(
      this.#units,
      desk.units.map((unit, n) => [n, unitName(unit)]),
    );
    const onchange = ({ target: { value } }) => {
      [desk.kind, desk.wantsStanding] = [value.split(" ")[0], value.endsWith("standing")];
      this.#outcome.say();
      this.#refresh();
    };
    const target = select(
      { name: "target", onchange },
      TARGETS.slice(0, desk.rules.real_time === "none" ? 2 : 4),
    );
    const onsubmit = (event) => {
      event.preventDefault();
      this.#outcome.attempt(this.#submit, () => this.#send());
    };
    const pass = async () => {
      if (desk.auction) await desk.api.post("pass", { round: desk.auction.round });
      return "The gate will not wait for you. Bids already placed stand.";
    };
    const writing = h(
      "form",
      { onsubmit },
      h("div.row", field("Auction", target), field("Resource", this.#units), this.#hours.chooser),
      this.#table.element,
      this.#hours.adder,
      h(
        "div.tools",
        this.#submit,
        this.#withdraw,
        awaited.length > 0 && this.#outcome.button("Pass", pass),
        this.#state,
      ),
      this.#outcome.element,
    );
    this.#form = h("div.columns", writing, h("div.stack", this.#chart, this.#sources.element));
    this.element = card("Your bid", { note: this.#note, tools: this.#sources.download }, this.#body);
    feed.watch(/^auction\.(opened|closed|settled|failed)|^round\.|^bid\./, () => this.#refresh());
  }

  get bid() {
    const draft = this.#desk.draftOf(this.unit);
    return draft[this.#place] ?? draft[0];
  }

  /** Bring up one curve of a unit's draft. */
  show(unit = this.unit, place = 0) {
    [this.unit, this.#place] = [unit, place];
    this.#units.value = this.#desk.units.indexOf(unit);
    this.#shown = this.bid;
    this.#table.show(this.bid, unit, this.#desk.rules);
    this.#describe();
  }

  async #refresh() {
    try {
      await this.#desk.read();
    } catch (error) {
      // A gate that closed meanwhile, or an outage, is followed by events that bring another reading.
      if (!this.#shown && error.status !== 409)
        fill(
          this.#body,
          failure(error, () => this.#refresh()),
        );
      return;
    }
    if (!this.#form.isConnected) fill(this.#body, this.#form);
    if (JSON.stringify(this.bid) !== JSON.stringify(this.#shown)) return this.show(this.unit, this.#place);
    // The inputs write to the bid on show, so it stays the draft, and the cursor stays where it is.
    const draft = this.#desk.draftOf(this.unit);
    draft[draft.indexOf(this.bid)] = this.#shown;
    this.#describe();
  }

  #describe() {
    const desk = this.#desk;
    const { auction, kind, rules } = desk;
    const { calendar } = this.#feed;
    const [placed, standing] = [desk.placed, desk.standing].map(
      (bids) => desk.bidsOf(this.unit, bids).length > 0,
    );
    const round = auction && rules.sequential && kind === "day-ahead" ? `, round ${auction.round}` : "";
    const stands = `counts in every ${kind} auction in which you make no other.`;
    const lasting = desk.wantsStanding
      ? `A standing bid ${stands}`
      : `No ${kind} auction is open, so this is a standing bid. It ${stands}`;
    const heading = this.#note.textContent;
    say(
      this.#note,
      auction
        ? `${calendar.auction(auction)}${round}. Its gate closes on ${calendar.moment(auction.closes_at)}.`
        : lasting,
    );
    if (this.#note.textContent !== heading) this.#outcome.say();
    const count = new Set(desk.pending(this.unit).map(({ unit }) => unit)).size;
    say(this.#submit, `${auction ? "Place" : "Place standing"} ${count > 1 ? `${count} bids` : "bid"}`);
    this.#withdraw.hidden = !(auction ? placed : standing);
    const inForce = (placed && "Placed") || (standing && "Standing bid in force");
    const unplaced = badge("warn", inForce ? "Changes not placed" : "Not placed");
    fill(this.#state, inForce && !desk.isEdited(this.unit) ? badge("good", inForce) : unplaced);
    this.#hours.update();
    this.#sources.update();
    if (!unreadable(this.bid)) fill(this.#chart, this.#drawing());
  }

  #drawing() {
    const { rules, auction } = this.#desk;
    const { resource, side, twoSided } = this.unit;
    const t = Math.max(0, auction?.intervals.indexOf(this.bid.intervals?.[0]) ?? 0);
    const known = !twoSided && (side === "sell" || resource.benefit);
    const cost = atCost(resource, rules, this.#desk.outlookOf(this.unit), t);
    return curveChart({
      label: "Your bid beside your true cost",
      curves: [
        {
          name: side === "sell" ? "Your offer" : "Your bid",
          colour: "offer",
          points: corners(this.bid.segments, rules.price_cap),
        },
        known && {
          name: `Your marginal ${side === "sell" ? "cost" : "benefit"}`,
          colour: "cost",
          points: corners(cost),
        },
      ].filter(Boolean),
      limits: [rules.price_floor, rules.price_cap],
      capacity: resource.max_mw,
      height: 150,
    });
  }

  #edited() {
    this.#desk.edit(this.unit);
    this.#outcome.say();
    this.#describe();
    clearTimeout(this.#checking);
    this.#checking = setTimeout(() => this.#check(), TYPING_MS);
  }

  /** The ISO judges the draft, so that its rules are written once. */
  async #check() {
    const { unit, bid } = this;
    const asked = JSON.stringify(bid);
    let problem = unreadable(bid);
    if (!problem)
      await this.#desk.send([{ unit, bid }], { dryRun: true }).catch((error) => (problem = located(error)));
    if (asked === JSON.stringify(this.bid)) this.#table.blame(problem);
  }

  async #send() {
    clearTimeout(this.#checking);
    const desk = this.#desk;
    const pending = desk.pending(this.unit);
    const { auction } = desk;
    let [problem] = pending.flatMap(({ bid }, n) => (unreadable(bid) ? [{ ...unreadable(bid), n }] : []));
    if (!problem) {
      await desk.send(pending, { dryRun: false }).catch((error) => {
        problem = located(error);
        if (!problem) throw error;
      });
    }
    if (problem) {
      const { unit, bid } = pending[problem.n];
      if (bid !== this.bid) this.show(unit, desk.draftOf(unit).indexOf(bid));
    }
    this.#table.blame(problem);
    if (problem) return this.element.querySelector('[aria-invalid="true"]')?.focus();
    await this.#refresh();
    return auction ? "Your bid is in. You can change it until the gate closes." : "Your bid now stands.";
  }

  async #takeBack() {
    await this.#desk.withdraw(this.unit);
    await this.#refresh();
    return "Withdrawn.";
  }
}

/** A refusal of one field of bid `n`, or nothing if it is of another kind. */
function located({ field: path, message }) {
  const [, n, within] = /^bids\[(\d+)\]\.(.*)/.exec(path) ?? [];
  return within && { n: Number(n), field: within, message };
}
