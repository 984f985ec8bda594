// The market monitor's report on one auction.

import { badge } from "../parts/card.js";
import { h } from "../parts/dom.js";
import { Table, number, text } from "../parts/table.js";
import { money, percent, whole } from "../text/numbers.js";

export function monitoringReport({ intervals, findings, flagged }, calendar) {
  const competition = new Table("Competition", [
    text("Interval", "interval", calendar.time),
    number("Concentration (HHI)", "hhi", whole),
    number("Residual supply index", "residual_supply_index", money),
    number("Price", "price", money),
    number("Price at cost", "benchmark_price", money),
    number("Markup", "markup", percent),
    text("Pivotal", ({ pivotal }) => [...new Set(pivotal.map(({ participant }) => participant))].join(", ")),
  ]);
  const conduct = new Table(
    "Findings",
    [
      text("Interval", "interval", calendar.time),
      text("Seat", "participant"),
      text("Resource", "resource"),
      number("Offer", "offer_price", money),
      number("Reference", "reference_price", money),
      text("Finding", "detail", (detail) => h("span.wrap", detail)),
    ],
    { none: "No offer failed the conduct test." },
  );
  const part = (title, table, rows) => [h("div.card-head", h("h3", title), table.download), table.show(rows)];
  return [
    flagged.length
      ? h("p.notice.bad", `Flagged for market power: ${flagged.join(", ")}.`)
      : h("p", badge("good", "Nobody is flagged")),
    part("Competition", competition, intervals),
    part("Findings", conduct, findings),
  ];
}
