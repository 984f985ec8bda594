// One market, kept up to date by its event stream.

import { Calendar } from "../text/calendar.js";
import { pause } from "./api.js";
import { listen } from "./stream.js";

/** However fast the clock runs, each part of a page is read again at most this often. */
const REST_MS = 300;
const LONGEST_RETRY_MS = 5_000;
const EVERYTHING = "everything";

/** `work` as a function that never overlaps itself: calls made while it runs become one more run. */
function coalesced(work) {
  let running = false;
  let wanted = false;
  return async () => {
    wanted = true;
    if (running) return;
    running = true;
    try {
      while (wanted) {
        wanted = false;
        await work();
        await pause(REST_MS);
      }
    } finally {
      running = false;
    }
  };
}

export class Feed {
  /** The market's description, its clock, and its newest day-ahead auction. */
  about;
  clock;
  dayAhead;
  connected = true;
  #readAt;
  #news = new Set();
  #watchers = [];

  /** `lost` is called if the key is revoked or the market deleted. */
  static async open(root, id, lost) {
    const feed = new Feed();
    feed.api = root.within("markets", id);
    await feed.#read(true);
    feed.calendar = new Calendar(feed.clock.timezone);
    feed.#follow(lost);
    return feed;
  }

  /** Market time in milliseconds, which runs on between readings but never past a gate. */
  get now() {
    const { now, running, speed, next_gate: gate } = this.clock;
    const passed = running && this.connected ? (performance.now() - this.#readAt) * speed : 0;
    return Math.min(Date.parse(now) + passed, Math.max(Date.parse(now), Date.parse(gate ?? now)));
  }

  /** Run `work` now, after events whose type matches, and whenever events may have been missed. */
  watch(types, work) {
    const run = coalesced(work);
    this.#watchers.push({ types, run });
    run();
  }

  async #read(whole) {
    const [state, auctions] = await Promise.all([
      this.api.get(whole ? "" : "clock"),
      this.api.get("auctions", { kind: "day-ahead", order: "desc", limit: 1 }),
    ]);
    if (whole) this.about = state;
    this.clock = whole ? state.clock : state;
    this.#readAt = performance.now();
    [this.dayAhead] = auctions.items;
  }

  #digest = coalesced(async () => {
    const news = [...this.#news];
    this.#news.clear();
    const concerns = (types) => news.some((type) => type === EVERYTHING || types.test(type));
    try {
      if (concerns(/^(?!key\.)/)) await this.#read(concerns(/^participant\.|^agent\.(attached|removed)/));
      for (const { types, run } of this.#watchers) if (concerns(types)) run();
    } catch {
      // The stream reports an outage. What was heard is kept for another try.
      await pause(1000);
      if (this.connected && !this.api.signal.aborted) news.forEach((type) => this.hear(type));
    }
  });

  /** Act on an event of this type, or on a change that the page has made and no event tells of. */
  hear(type) {
    this.#news.add(type);
    this.#digest();
  }

  async #follow(lost) {
    const { signal } = this.api;
    for (let attempt = 0, failures = 0; !signal.aborted; attempt++) {
      // A browser gives a host six connections, so a tab that is out of sight gives its own back.
      const unwanted = new AbortController();
      const release = () => unwanted.abort();
      document.addEventListener("visibilitychange", () => document.hidden && release(), {
        signal: unwanted.signal,
      });
      addEventListener("offline", release, { signal: unwanted.signal });
      try {
        await listen(this.api, attempt ? "now" : this.clock.last_event, {
          signal: AbortSignal.any([signal, unwanted.signal]),
          opened: () => {
            [this.connected, failures] = [true, 0];
            if (attempt) this.hear(EVERYTHING);
          },
          heard: (event) => this.hear(event.type),
        });
      } catch (error) {
        if (!signal.aborted && [401, 403, 404].includes(error.status)) return lost();
        if (!document.hidden) this.connected = false;
      } finally {
        release();
      }
      await pause(Math.min(250 * 2 ** failures++, LONGEST_RETRY_MS));
      while (document.hidden) {
        await new Promise((resolve) =>
          document.addEventListener("visibilitychange", resolve, { once: true }),
        );
      }
    }
  }
}
