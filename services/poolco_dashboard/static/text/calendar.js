// Times as a market's own clock shows them, wherever the browser is.

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

export const iso = (milliseconds) => new Date(milliseconds).toISOString().replace(".000", "");

/** The date `days` after a date such as "2025-06-01". */
export const addDays = (date, days) => iso(Date.parse(date) + days * DAY).slice(0, 10);

/** Each method takes milliseconds or an ISO string. */
export class Calendar {
  constructor(timeZone) {
    const written = (locale, options) => {
      const format = new Intl.DateTimeFormat(locale, { timeZone, hourCycle: "h23", ...options });
      return (instant) => format.format(new Date(instant));
    };
    this.zone = timeZone;
    this.time = written("en-GB", { hour: "2-digit", minute: "2-digit" });
    this.day = written("en-GB", { weekday: "short", day: "numeric", month: "short" });
    this.shortDay = written("en-GB", { day: "numeric", month: "short" });
    /** As 2025-06-01, which is how Swedish writes a date. */
    this.date = written("sv", { dateStyle: "short" });
  }

  moment = (instant) => `${this.day(instant)} ${this.time(instant)}`;

  span = (start, minutes) => `${this.time(start)}–${this.time(+new Date(start) + minutes * MINUTE)}`;

  /** The first instant of a local date. Every zone's offset is a whole number of quarter hours. */
  startOf(date) {
    let instant = Date.parse(date) - 15 * HOUR;
    while (this.date(instant) < date) instant += 15 * MINUTE;
    return instant;
  }

  /** Intervals as runs, such as "06:00–09:00, 17:00–20:00". */
  spans(starts, minutes) {
    const runs = [];
    for (const start of starts.map(Date.parse).sort((a, b) => a - b)) {
      const run = runs.at(-1);
      if (run && run.start + run.minutes * MINUTE === start) run.minutes += minutes;
      else runs.push({ start, minutes });
    }
    return runs.map((run) => this.span(run.start, run.minutes)).join(", ");
  }

  /** An auction by what it delivers. */
  auction = ({ kind, intervals }) =>
    kind === "day-ahead"
      ? `Day-ahead for ${this.day(intervals[0])}`
      : `Real time, ${this.moment(intervals[0])}`;
}
