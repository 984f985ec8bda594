// What the market has been doing: its standings, its jobs and its events.

import { badge, card, livePanel } from "../parts/card.js";
import { h } from "../parts/dom.js";
import { Outcome } from "../parts/forms.js";
import { Table, controls, number, text } from "../parts/table.js";
import { money, percent, whole } from "../text/numbers.js";

const RECENT = 40;
const TONES = { succeeded: "good", failed: "bad", cancelled: "warn" };

function tableCard(feed, { name, note, types, read, columns }, ...more) {
  const table = new Table(name, columns);
  return card(
    name,
    { note, tools: table.download },
    livePanel(feed, types, read, (rows) => table.show(rows)),
    more,
  );
}

export const leaderboardCard = (feed) =>
  tableCard(feed, {
    name: "Leaderboard",
    note: "Profit is payments less true cost, over every settled auction.",
    types: /^auction\.settled|^participant\./,
    read: () => feed.api.all("leaderboard"),
    columns: [
      number("Rank", "rank", whole),
      text("Seat", "participant"),
      number("Profit", "profit", money),
      number("Paid", "total", money),
      number("True cost", "cost", money),
    ],
  });

export function jobsCard(feed) {
  const outcome = new Outcome();
  const cancel = ({ id, status, kind }) =>
    ["queued", "running"].includes(status) &&
    outcome.button(
      "Cancel",
      () => feed.api.post(`/v1/iso/jobs/${encodeURIComponent(id)}/cancel`).then(() => feed.hear("job.ended")),
      { "aria-label": `Cancel ${kind}` },
    );
  const status = (word, job) =>
    badge(TONES[word] ?? "info", word === "running" ? `running, ${percent(job.progress)}` : word);
  const jobs = {
    name: "Jobs",
    note: `The newest ${RECENT}.`,
    types: /^(auction|round|job)\./,
    read: async () => (await feed.api.get("jobs", { limit: RECENT })).items,
    columns: [
      text("Kind", "kind"),
      text("Status", "status", status),
      number("Tries", "attempts", whole),
      text("Message", (job) => job.error?.detail ?? job.message),
      text("Job", "id", (id) => id.split(".").at(-1)),
      controls("Action", cancel),
    ],
  };
  return tableCard(feed, jobs, outcome.element);
}

export const eventsCard = (feed) =>
  tableCard(feed, {
    name: "Events",
    note: `The newest ${RECENT}.`,
    types: /./,
    read: async () =>
      (
        await feed.api.get("events", { cursor: Math.max(0, feed.clock.last_event - RECENT), limit: RECENT })
      ).items.reverse(),
    columns: [
      text("Time", "time", feed.calendar.moment),
      text("Event", "type"),
      text("Of", (event) => event.participant ?? event.auction),
      text(
        "Detail",
        (event) => event.data.detail,
        (detail) => detail && h("span.wrap", detail),
      ),
    ],
  });
