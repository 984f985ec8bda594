// A trader's profit: in all, and day by day over the last month.

import { during, timeChart } from "../charts/time-chart.js";
import { card, empty, livePanel, tile } from "../parts/card.js";
import { h } from "../parts/dom.js";
import { Table, number, text } from "../parts/table.js";
import { DAY, addDays } from "../text/calendar.js";
import { money, sum } from "../text/numbers.js";

const DAYS = 30;
const SETTLED = /^auction\.settled/;

const total = (amounts) => sum(Object.values(amounts)).toFixed(2);

export const standingTiles = (feed) =>
  livePanel(
    feed,
    /^auction\.settled|^participant\./,
    async () => ({ ...(await feed.api.get("leaderboard")).items[0], among: feed.about.participants.length }),
    ({ profit, total: paid, cost, rank, among }) =>
      h(
        "dl.tiles",
        tile("Profit", money(profit), "Over every settled auction"),
        tile("Paid to you", money(paid), "By the market"),
        tile("True cost", money(cost), "Less any true benefit"),
        tile("Rank", rank ?? "–", `Of ${among}, by profit`),
      ),
  );

export function earningsCards(feed) {
  const { api, calendar } = feed;
  const breakdown = (side) => (amount, row) =>
    h("span", { title: Object.entries(row[side]).map(([kind, part]) => `${kind}: ${money(part)}`).join("\n") }, money(amount));
  const table = new Table("Statements", [
    text("Day", "day"),
    number("Day-ahead", (row) => total(row.day_ahead), breakdown("day_ahead")),
    number("Real time", (row) => total(row.real_time), breakdown("real_time")),
    number("Paid to you", "total", money),
    number("True cost", "cost", money),
    number("Profit", "profit", money),
  ]);
  table.show([]);

  function render(statements) {
    table.show(statements.toReversed());
    if (!statements.length) return empty("No profit or loss yet", "Each day's statement starts with its day-ahead auction.");
    const points = statements.map(({ day, profit }) => during(calendar.startOf(day), 1440, { value: Number(profit) }));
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

  const read = () => api.all("statements", { from: addDays(calendar.date(feed.dayAhead.intervals[0]), -DAYS) });
  const note = `The last ${DAYS} days of delivery. The Market page has downloads of them all.`;
  return {
    profit: card("Profit by day", {}, livePanel(feed, SETTLED, read, render)),
    statements: card("Statements", { note, tools: table.download }, table.element),
  };
}
