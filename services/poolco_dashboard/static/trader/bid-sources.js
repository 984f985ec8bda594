// Other ways to a draft: one's own cost, a built-in strategy, or a file.

import { h } from "../parts/dom.js";
import { field, namesAsOptions, offer, select } from "../parts/forms.js";
import { csvButton } from "../parts/table.js";
import { counted } from "../text/numbers.js";

const FIRST_OFFERED = { storage: "storage", wind: "renewable", solar: "renewable" };
const COLUMNS = ["resource", "side", "interval", "mw", "price", "price_end"];

/** A table has no order of precedence, so each interval is given the last of the bids that cover it. */
function rowsOf(desk, unit) {
  const bids = desk.draftOf(unit);
  const intervals = bids.some((bid) => bid.intervals) ? desk.auction.intervals : [null];
  return intervals.flatMap((interval) => {
    const { segments = [] } = bids.findLast((bid) => bid.intervals?.includes(interval) ?? true) ?? {};
    return segments.map(({ mw, price, price_end: end }) => [
      unit.resource.id,
      unit.side,
      interval,
      mw,
      price,
      end,
    ]);
  });
}

/** `editor` has the `unit` on show, and `show(unit)` to bring one up. */
export function bidSources(feed, desk, editor, outcome) {
  const explain = () =>
    (about.textContent = strategies
      .find(({ name }) => name === strategy.value)
      ?.description.split("\n\n")[0]);
  const strategy = select({ name: "strategy", onchange: explain });
  const about = h("p.note");
  let strategies = [];

  function adopt(bids, source) {
    const units = desk.adopt(bids);
    if (!units.length) return outcome.say("warn", `${source} has no bid for your resources in this auction.`);
    editor.show(units.includes(editor.unit) ? editor.unit : units[0]);
    return outcome.say(
      "info",
      `${source} gave ${counted(bids.length, "curve")}. Look it over: nothing is placed yet.`,
    );
  }

  async function suggest() {
    const { name, observes } = strategies.find((each) => each.name === strategy.value);
    const turn = await desk.api.get("turn", { observes: observes.join(",") });
    const { bids } = await feed.api.post("/v1/strategy/suggestions", { agent: { strategy: name }, turn });
    adopt(bids, `The strategy ${name}`);
  }

  async function upload(file) {
    adopt((await desk.api.post("bids/upload", file, { dry_run: true })).items, file.name);
  }

  const toCost = () => {
    desk.edit(editor.unit, desk.costOf(editor.unit));
    editor.show();
  };
  const needAuction = [
    outcome.button("Suggest", suggest),
    ...outcome.fileButton("Upload CSV", ".csv,.tsv,.txt,.xlsx", upload),
  ];
  const element = h(
    "div.stack",
    h("div.row", field("Ask a strategy", strategy), needAuction, outcome.button("Reset to cost", toCost)),
    about,
  );

  function update() {
    const usable = strategies.filter(
      ({ auctions, parameters }) => auctions.includes(desk.kind) && !parameters.required?.length,
    );
    offer(
      strategy,
      namesAsOptions(usable.map(({ name }) => name)),
      strategy.value || (FIRST_OFFERED[editor.unit.resource.kind] ?? "markup"),
    );
    for (const control of [strategy, ...needAuction]) control.disabled = !desk.auction;
    needAuction[0].disabled ||= !usable.length;
    if (!desk.auction) about.textContent = "Suggestions and files need an open auction.";
    else if (usable.length) explain();
  }

  feed.api.all("/v1/strategy/strategies").then(
    (found) => {
      strategies = found;
      update();
    },
    (error) => (about.textContent = `No suggestions: ${error.message}`),
  );
  const download = csvButton("Bids", () => [COLUMNS, ...desk.units.flatMap((unit) => rowsOf(desk, unit))]);
  return { element, download, update };
}
