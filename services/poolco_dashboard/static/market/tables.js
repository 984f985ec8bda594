// The chosen interval in figures.

import { LINE_STATES, stateOf } from "../charts/network-states.js";
import { badge, card } from "../parts/card.js";
import { h } from "../parts/dom.js";
import { Table, number, text } from "../parts/table.js";
import { megawatts, money, percent } from "../text/numbers.js";

const loadingOf = (flow) => (flow.limit_mw === null ? null : Math.abs(flow.mw) / flow.limit_mw);

const buses = (rules) => [
  text("Bus", "bus"),
  number("Price", "price", money),
  number("Energy", "energy", money),
  number("Congestion", "congestion", money),
  rules.flow === "ac" && number("Loss", "loss", money),
];

const lines = (rules) => [
  text("Line", "line"),
  number("MW", "mw", megawatts),
  number("Limit", "limit_mw", megawatts),
  number("Loading", loadingOf, (share, flow) => {
    const state = stateOf(flow);
    return state === "free" ? percent(share) : badge("bad", LINE_STATES[state]);
  }),
  rules.pricing === "lmp"
    ? number("Shadow price", "shadow_price", money)
    : number("As cleared", "cleared_mw", megawatts),
];

const awards = () => [
  text("Resource", "resource"),
  text("Side", "side"),
  number("Cleared MW", "cleared_mw", megawatts),
  number("Final MW", "mw", megawatts),
];

const reserves = () => [
  text("Product", "product"),
  number("Price", "price", money),
  number("Needed MW", "requirement_mw", megawatts),
  number("Short MW", "shortfall_mw", megawatts),
];

const fullestFirst = ({ flows }) =>
  [...flows.values()].sort((a, b) => a.in_service - b.in_service || loadingOf(b) - loadingOf(a));

export function intervalTables({ network, rules }, isOperator) {
  const parts = [
    network && ["Bus prices", buses, ({ prices }) => prices],
    network && ["Lines", lines, fullestFirst],
    [isOperator ? "Awards" : "Your awards", awards, ({ schedules }) => schedules],
    rules.reserves.length > 0 && ["Reserves", reserves, (interval) => interval.reserves],
  ]
    .filter(Boolean)
    .map(([name, columns, rows]) => ({ name, rows, table: new Table(name, columns(rules)) }));
  return {
    element: h(
      "div.columns.thirds",
      parts.map(({ name, table }) => card(name, { tools: table.download }, table.element)),
    ),
    update: (interval) => parts.forEach(({ table, rows }) => table.show(rows(interval))),
  };
}
