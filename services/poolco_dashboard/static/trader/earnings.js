// A trader's profit: in all, and day by day lately.

import { during, timeChart } from "../charts/time-chart.js";
import { card, empty, livePanel, panel, tile } from "../parts/card.js";
import { h } from "../parts/dom.js";
import { download } from "../parts/downloads.js";
import { Outcome, select } from "../parts/forms.js";
import { Table, number, text } from "../parts/table.js";
import { DAY, addDays } from "../text/calendar.js";
import { money, sum } from "../text/numbers.js";

const RANGES = [
  [7, "Week"],
  [31, "Month"],
];

const total = (amounts) => sum(Object.values(amounts)).toFixed(2);

export const standingTiles = (feed) =>
  livePanel(
    feed,
    /^auction\.settled|^participant\./,
    async () => ({ ...(await feed.api.get("leaderboard")).items[0], among: feed.about.participants.length }),
    ({ profit, total: paid, cost, rank, among }) =>
      h(
        "dl.tiles",
        tile("Profit", money(profit), "So far"),
        tile("Paid to you", money(paid), "By the market"),
        tile("True cost", money(cost), "Less any true benefit"),
        tile("Rank", rank ?? "–", `Of ${among}, by profit`),
      ),
  );

/** Gives a function for the statements of the last so many days. A day that is over is read only once. */
function statementReader(feed) {
  let kept = { days: 0, finalBefore: "", statements: [] };
  return async (days) => {
    const { api, calendar, dayAhead, clock } = feed;
    const newest = addDays(calendar.date(dayAhead.intervals[0]), dayAhead.status === "settled" ? 0 : -1);
    const first = addDays(newest, 1 - days);
    const from = days <= kept.days && kept.finalBefore > first ? kept.finalBefore : first;
    const final = kept.statements.filter(({ day }) => first <= day && day < from);
    const statements = [...final, ...(await api.all("statements", { from }))];
    kept = { days, finalBefore: calendar.date(clock.now), statements };
    return statements;
  };
}

export function earningsCards(feed) {
  const { api, calendar } = feed;
  const breakdown = (side) => (amount, row) =>
    h(
      "span",
      {
        title: Object.entries(row[side])
          .map(([kind, part]) => `${kind}: ${money(part)}`)
          .join("\n"),
      },
      money(amount),
    );
  const table = new Table("Statements", [
    text("Day", "day"),
    number("Profit", "profit", money),
    number("Day-ahead", (row) => total(row.day_ahead), breakdown("day_ahead")),
    number("Real time", (row) => total(row.real_time), breakdown("real_time")),
    number("Paid to you", "total", money),
    number("True cost", "cost", money),
  ]);
  table.show([]);

  function render(statements) {
    table.show(statements.toReversed());
    if (!statements.length)
      return empty("No profit or loss yet", "Each day's statement starts with its day-ahead auction.");
    const points = statements.map(({ day, profit }) =>
      during(calendar.startOf(day), 1440, { value: Number(profit) }),
    );
    // An empty week behind the first day keeps a lone bar from filling the chart.
    const week = during(points.at(-1).start - 6 * DAY, 0, { value: null });
    const series = [{ name: "Profit", form: "bars", colour: "day-ahead", points: [week, ...points] }];
    return timeChart({
      label: "Profit by day",
      calendar,
      panes: [{ unit: "Profit", height: 190, format: money, series }],
      daily: true,
    });
  }

  const read = statementReader(feed);
  const { element, refresh } = panel(() => read(Number(range.value)), render);
  const range = select({ "aria-label": "Days of statements", onchange: refresh }, RANGES);
  const outcome = new Outcome();
  const everything = outcome.button(
    "↓ Every day",
    () => download(api, "tables/statements.csv", "statements.csv"),
    { class: "quiet" },
  );
  feed.watch(/^auction\.settled/, refresh);
  return {
    profit: card("Profit by day", { tools: range }, element),
    statements: card("Statements", { tools: [everything, table.download] }, table.element, outcome.element),
  };
}
