// A trader's drafts, the auction that they are for, and the bids that the ISO already holds.

import { costBids } from "./cost.js";

const sidesOf = ({ kind }) =>
  ["storage", "virtual"].includes(kind) ? ["sell", "buy"] : [kind === "load" ? "buy" : "sell"];

/** A bid as it is sent: what the ISO adds to one that it holds is left off. */
const asDraft = ({ id, version, ...bid }) => structuredClone(bid);

export class Desk {
  /** Each side of each resource. */
  units;
  /** "day-ahead" or "real-time", and whether the bid is to stand in every such auction. */
  kind = "day-ahead";
  wantsStanding = false;
  /** The auction that takes the bid, or null for a standing bid. */
  auction = null;
  view = null;
  placed = [];
  standing = [];
  #drafts = new Map();
  #edited = new Set();
  #feed;
  #turn = 0;

  constructor(feed, resources) {
    this.#feed = feed;
    this.rules = feed.about.rules;
    this.units = resources.flatMap((resource) =>
      sidesOf(resource).map((side, _, sides) => ({ resource, side, twoSided: sides.length > 1 })),
    );
  }

  get api() {
    return this.#feed.api.within(
      ...(this.auction ? ["auctions", this.auction.id] : ["standing-bids", this.kind]),
    );
  }

  /** Read it all again. Where no auction of the kind is open, the bid is a standing one. */
  async read() {
    const { api } = this.#feed;
    const turn = ++this.#turn;
    const auction = this.wantsStanding ? null : await this.#openAuction();
    const at = auction && api.within("auctions", auction.id);
    const known = auction?.id === this.view?.auction.id && auction?.round === this.view?.auction.round;
    const [standing, placed, view] = await Promise.all([
      api.within("standing-bids", this.kind).all(""),
      at ? at.all("bids") : [],
      auction?.status === "open" && !known
        ? at.get("turn", { observes: "" }).then((found) => found.view)
        : this.view,
    ]);
    if (turn !== this.#turn) return;
    // What has been typed is kept, unless it names the intervals of an auction that is over.
    for (const [unit, bids] of this.#drafts) {
      const stale = auction?.id !== this.auction?.id && bids.some((bid) => bid.intervals);
      if (stale || !this.#edited.has(unit)) this.discard(unit);
    }
    Object.assign(this, { auction, standing, placed, view: view?.auction.id === auction?.id ? view : null });
  }

  async #openAuction() {
    const { api, dayAhead } = this.#feed;
    if (this.kind === "day-ahead") return ["open", "clearing"].includes(dayAhead.status) ? dayAhead : null;
    return (await api.get("auctions", { kind: "real-time", status: "open", limit: 1 })).items[0] ?? null;
  }

  outlookOf(unit) {
    return this.view?.resources.find(({ resource }) => resource.id === unit.resource.id);
  }

  /** Those of `bids` that are for this unit. */
  bidsOf({ resource, side }, bids) {
    return bids.filter((bid) => bid.resource === resource.id && (bid.side ?? side) === side);
  }

  costOf(unit) {
    return costBids(unit, this.rules, this.outlookOf(unit), this.auction?.intervals);
  }

  /** A draft starts from the bid in force, or else from cost. */
  draftOf(unit) {
    if (!this.#drafts.has(unit)) {
      const held = [this.placed, this.standing]
        .map((bids) => this.bidsOf(unit, bids))
        .find((bids) => bids.length);
      this.#drafts.set(unit, held?.map(asDraft) ?? this.costOf(unit));
    }
    return this.#drafts.get(unit);
  }

  isEdited(unit) {
    return this.#edited.has(unit);
  }

  edit(unit, bids = this.draftOf(unit)) {
    this.#drafts.set(unit, bids);
    this.#edited.add(unit);
  }

  discard(unit) {
    this.#drafts.delete(unit);
    this.#edited.delete(unit);
  }

  /** Take a file's or a strategy's bids as drafts. Gives the units that they are for. */
  adopt(bids) {
    const units = this.units.filter((unit) => this.bidsOf(unit, bids).length);
    for (const unit of units) this.edit(unit, this.bidsOf(unit, bids).map(asDraft));
    return units;
  }

  /** What placing would send: this unit's draft, and every other that has been changed. */
  pending(current) {
    const units = this.units.filter((unit) => unit === current || this.isEdited(unit));
    return units.flatMap((unit) => this.draftOf(unit).map((bid) => ({ unit, bid })));
  }

  /** Raises a problem whose field starts with the bid's place in `pending`, as `bids[0]`. */
  async send(pending, { dryRun }) {
    const bids = pending.map(({ bid }) => bid);
    if (this.auction) {
      await this.api.post("bids/batch", { bids, round: this.auction.round }, { dry_run: dryRun || null });
    } else if (!dryRun) {
      for (const [n, bid] of bids.entries()) {
        await this.api.post("", bid).catch((error) => {
          throw Object.assign(error, { field: error.field && `bids[${n}].${error.field}` });
        });
      }
    }
    if (!dryRun) for (const { unit } of pending) this.#edited.delete(unit);
  }

  withdraw({ resource }) {
    return this.api.call("DELETE", this.auction ? "bids" : "", { query: { resource: resource.id } });
  }
}
