// Market time, the next gates, the state of the connection and, for the operator, the clock's controls.

import { counted, duration, plain } from "../text/numbers.js";
import { h, say } from "./dom.js";
import { Outcome, offer, select } from "./forms.js";

const SPEEDS = [1, 60, 240, 720, 3600];

/** How long until a market time: by the visitor's own watch while the clock runs. */
function countdown(feed, instant) {
  const { running, speed } = feed.clock;
  const seconds = Math.max(0, (Date.parse(instant) - feed.now) / 1000);
  if (!seconds) return "now";
  return running ? `in ${duration(seconds / speed)}` : `in ${duration(seconds)} of market time`;
}

function clockReading({ clock, calendar, now }) {
  const pace = clock.running ? `Running at ${plain(clock.speed)}×` : "Stopped";
  return [`Market time, ${calendar.zone}`, calendar.moment(now), clock.finished ? "Finished" : pace];
}

function gateReading(feed) {
  const { next_auction: auction, next_gate: gate, calls } = feed.clock;
  if (!auction) return ["Next gate", "None", "The last has closed"];
  const kind = auction.startsWith("da-") ? "Day-ahead" : "Real time";
  const note =
    calls.length && Date.parse(gate) <= feed.now ? "Waiting for bids" : `Closes ${countdown(feed, gate)}`;
  return ["Next gate", `${kind}, ${feed.calendar.time(gate)}`, note];
}

function dayAheadReading(feed) {
  const { dayAhead, calendar, about } = feed;
  const { status, round, intervals, closes_at: gate } = dayAhead;
  const rounds = about.rules.sequential?.rounds;
  const states = {
    open: [rounds ? `Round ${round} of ${rounds}` : "Open for bids", `Closes ${countdown(feed, gate)}`],
    clearing: ["Clearing", rounds ? `Round ${round}` : "The gate has closed"],
    settled: ["Settled", rounds ? `After ${counted(round, "round")}` : `Closed at ${calendar.time(gate)}`],
    failed: ["Failed", "The operator can retry it"],
  };
  return [calendar.auction({ kind: "day-ahead", intervals }), ...states[status]];
}

function clockControls(feed, operator, outcome) {
  const resume = () => operator.post("clock/resume", { speed: Number(speed.value) });
  const onchange = () => feed.clock.running && outcome.attempt(speed, resume);
  const speed = select({ "aria-label": "Speed", onchange });
  const advance = (order) =>
    operator.post("clock/advance", order).catch((error) => {
      if (error.code !== "advance_cancelled") throw error;
    });
  const run = outcome.button("Run", () => (feed.clock.running ? operator.post("clock/pause") : resume()));
  const round = outcome.button("Close round", () =>
    operator.within("auctions", feed.dayAhead.id).post("rounds"),
  );
  const nextDay = outcome.button("Next day", () => advance({ to: feed.dayAhead.intervals[0] }), {
    title: "Move to midnight, when the next day-ahead auction opens",
  });
  const element = h(
    "div.tools",
    { role: "group", "aria-label": "Clock" },
    round,
    nextDay,
    outcome.button("Step", () => advance({}), { title: "Move to the next gate, and clear it" }),
    outcome.button("Clear day-ahead", () => advance({ through: "day-ahead" }), {
      title: "Move through the next day-ahead gate",
    }),
    run,
    speed,
  );
  let shownSpeed;
  feed.watch(/^(clock|auction|market)\./, () => {
    const { running, mode, finished } = feed.clock;
    const current = mode === "wall" ? feed.clock.speed : 240;
    const speeds = [...new Set([...SPEEDS, current])].sort((a, b) => a - b);
    if (current !== shownSpeed)
      offer(
        speed,
        speeds.map((value) => [value, `${plain(value)}×`]),
        current,
      );
    shownSpeed = current;
    say(run, running ? "Pause" : "Run");
    round.hidden = !feed.about.rules.sequential || feed.dayAhead.status === "settled";
    nextDay.hidden = feed.dayAhead.status !== "settled" || Date.parse(feed.dayAhead.intervals[0]) <= feed.now;
    element.hidden = finished;
  });
  return element;
}

/** `operator` is the market's API under the operator's key, if the visitor holds it. */
export function clockBar(feed, operator) {
  const outcome = new Outcome();
  const readings = [clockReading, gateReading, dayAheadReading].map((read) => ({
    read,
    parts: [h("dt"), h("dd"), h("dd.note")],
  }));
  const trouble = h("p.notice.warn", { role: "status" });
  function tick() {
    for (const { read, parts } of readings) read(feed).forEach((words, n) => say(parts[n], words));
    const lost = "Disconnected. What you see may be out of date. Trying again…";
    say(trouble, feed.connected ? (feed.clock.detail ?? "") : lost);
  }
  tick();
  const ticking = setInterval(() => (feed.api.signal.aborted ? clearInterval(ticking) : tick()), 250);
  return h(
    "section.clock",
    { "aria-label": "Clock and gates" },
    h(
      "dl",
      readings.map(({ parts }) => h("div.reading", parts)),
    ),
    operator && clockControls(feed, operator, outcome),
    trouble,
    outcome.element,
  );
}
