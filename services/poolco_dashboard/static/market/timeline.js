// The stretch of history on show, and the interval chosen in it. Its size does not depend on the market's age.

import { addDays, iso } from "../text/calendar.js";
import { during } from "../charts/time-chart.js";

export const KINDS = { "day-ahead": "Day-ahead", "real-time": "Real time" };

export class Timeline {
  /** History points by kind of auction, each with its `kind`, `start` and `end`. */
  points = { "day-ahead": [], "real-time": [] };
  /** The point on show, if there is any. */
  chosen;
  /** Whether the choice follows the newest result. */
  live = true;
  days = 3;
  bus = "";
  /** The last date on show, or null for the newest. */
  #lastDate = null;
  #jumping = false;
  #feed;
  #turn = 0;

  constructor(feed) {
    this.#feed = feed;
  }

  async read() {
    const { api, calendar, about } = this.#feed;
    const turn = ++this.#turn;
    const history = async (kind, query) => {
      const to = this.#lastDate && iso(calendar.startOf(addDays(this.#lastDate, 1)));
      const points = await api.all("history", { kind, to, bus: this.bus || null, ...query });
      return points.map((point) =>
        during(point.interval, point.minutes, { ...point, kind, value: point.price }),
      );
    };
    const [dayAhead, realTime, settled] = await Promise.all([
      history("day-ahead", { last: (this.days * 1440) / about.rules.day_ahead_minutes }),
      history("real-time", { last: (this.days * 1440) / about.rules.real_time_minutes }),
      api.get("auctions", { status: "settled", order: "desc", limit: 1 }),
    ]);
    if (turn !== this.#turn) return;
    this.points = {
      "day-ahead": dayAhead,
      "real-time": realTime.filter((point) => point.start >= dayAhead[0]?.start),
    };
    const [auction] = settled.items;
    const kept = !this.live && !this.#jumping && this.chosen && this.#at(this.chosen.kind, this.chosen.start);
    const newest = !this.#jumping && this.#peakOf(auction?.id);
    this.chosen = kept || newest || this.#peakOf(dayAhead.at(-1)?.auction);
    this.#jumping = false;
  }

  /** Have the next reading end on this date, and choose its day-ahead peak. */
  goTo(date) {
    [this.#lastDate, this.#jumping, this.live] = [date, true, false];
  }

  toggleLive() {
    [this.#lastDate, this.live] = [null, !this.live];
  }

  /** Choose the interval that holds an instant: of this kind if it has been cleared, or else day-ahead. */
  choose(instant, kind = this.chosen.kind) {
    const found = this.#at(kind, instant) ?? this.#at("day-ahead", instant);
    if (found) [this.chosen, this.live] = [found, false];
  }

  /** The same time in the other kind of auction, or the last that it has reached. */
  chooseKind(kind) {
    this.chosen = this.#at(kind, this.chosen.start) ?? this.points[kind].at(-1) ?? this.chosen;
    this.live = false;
  }

  /** Each kind's point at the chosen time. */
  get both() {
    return Object.keys(KINDS).map((kind) => this.#at(kind, this.chosen.start));
  }

  #at(kind, instant) {
    return this.points[kind].find(({ start, end }) => start <= instant && instant < end);
  }

  #peakOf(auction) {
    const points = Object.values(this.points).flat();
    return points.filter((point) => point.auction === auction).sort((a, b) => b.mw - a.mw)[0];
  }
}
