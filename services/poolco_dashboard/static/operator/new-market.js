// Creating a market from a bundled scenario or a file.

import { card, panel } from "../parts/card.js";
import { h } from "../parts/dom.js";
import { Outcome, field, form } from "../parts/forms.js";
import { go, routeTo } from "../session/routes.js";

const enter = ({ id }) => go(routeTo("operator", id));

function scenarioForm(api, scenarios) {
  const name = h("input", { type: "text", maxlength: 100, placeholder: "The scenario's own" });
  const choice = (scenario, n) =>
    h(
      "label.choice",
      h("input", { type: "radio", name: "scenario", value: n, checked: n === 0 }),
      h("span", h("strong", scenario.name), h("p.note", scenario.description)),
    );
  const choices = h("div.choices", { role: "radiogroup", "aria-label": "Scenario" }, scenarios.map(choice));
  async function create() {
    const scenario = scenarios[choices.querySelector(":checked").value];
    enter(await api.post("markets", { ...scenario, name: name.value.trim() || scenario.name }));
  }
  return [choices, form("Create market", create, field("Name", name))];
}

export function newMarketPage(api, isFirst) {
  const bundled = panel(
    () => api.all("scenarios"),
    (scenarios) => scenarioForm(api, scenarios),
  );
  bundled.refresh();
  const outcome = new Outcome();
  const upload = async (file) =>
    enter(await api.post("markets/upload", file, { name: file.name.slice(-200) }));
  const note = [
    "YAML, TOML or JSON. If it names other files, first gather them with ",
    h("code", "poolco scenarios FILE"),
    ".",
  ];
  return h(
    "div.narrow",
    h("h1", isFirst ? "There is no market yet. Start one" : "Start a market"),
    card("From a bundled scenario", {}, bundled.element),
    card(
      "From a file",
      { note, tools: outcome.fileButton("Upload a scenario", ".yaml,.yml,.toml,.json", upload) },
      outcome.element,
    ),
  );
}
