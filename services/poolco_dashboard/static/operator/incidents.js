// Tripping lines and units, and shocking load or fuel prices.

import { card, livePanel } from "../parts/card.js";
import { h } from "../parts/dom.js";
import {
  Outcome,
  checkbox,
  field,
  form,
  namesAsOptions,
  numberInput,
  offer,
  select,
} from "../parts/forms.js";
import { Table, controls, number, text } from "../parts/table.js";
import { plain } from "../text/numbers.js";

const KINDS = {
  "line-outage": "Trip a line",
  "unit-outage": "Trip a unit",
  "load-shock": "Scale all load",
  "fuel-shock": "Scale fuel costs",
};

function incidentForm(feed) {
  const lines = feed.about.network?.lines ?? [];
  const kinds = Object.entries(KINDS).filter(([name]) => name !== "line-outage" || lines.length);
  const kind = select({ onchange: adapt }, kinds);
  const target = select({});
  const factor = numberInput({ min: 0, max: 100, value: 1.2, required: true });
  const planned = h("input", { type: "checkbox" });
  const fields = [field("Which", target), field("Factor", factor)];
  const isOutage = () => kind.value.endsWith("outage");
  function adapt() {
    const units = feed.about.participants
      .flatMap(({ resources }) => resources)
      .filter((each) => !["load", "virtual"].includes(each.kind));
    offer(target, namesAsOptions((kind.value === "line-outage" ? lines : units).map(({ id }) => id)));
    [fields[0].hidden, fields[1].hidden, factor.disabled] = [!isOutage(), isOutage(), isOutage()];
  }
  async function add() {
    const what = isOutage() ? { target: target.value } : { factor: factor.valueAsNumber };
    await feed.api.post("incidents", { kind: kind.value, planned: planned.checked, ...what });
    const known = planned.checked || feed.about.rules.real_time !== "none";
    if (!known)
      return "Added, but with no real-time auction, only an incident known a day ahead has any effect.";
    return `It shows from the next ${planned.checked ? "" : "real-time "}gate.`;
  }
  adapt();
  return form("Apply", add, field("Incident", kind), fields, checkbox("Known a day ahead", planned));
}

export function incidentsCard(feed) {
  const outcome = new Outcome();
  const end = ({ id, kind, target }) =>
    outcome.button("End", () => feed.api.within("incidents", id).call("DELETE", ""), {
      "aria-label": `End ${kind} ${target ?? ""}`,
    });
  const when = (instant) => (instant ? feed.calendar.moment(instant) : "–");
  const table = new Table(
    "Incidents",
    [
      text("Kind", "kind"),
      text("Of", "target"),
      controls("End", end),
      number("Factor", "factor", plain),
      text("From", "starts_at", when),
      text("Until", "ends_at", when),
    ],
    { none: "Nothing is wrong." },
  );
  const read = async () => (await feed.api.all("incidents")).map(({ id, incident }) => ({ id, ...incident }));
  const list = livePanel(feed, /^incident\./, read, (rows) => table.show(rows));
  return card("Incidents", { tools: table.download }, incidentForm(feed), list, outcome.element);
}
