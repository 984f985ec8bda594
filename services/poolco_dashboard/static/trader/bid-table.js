// One bid as a table of steps, with its other terms. Each input is named by the path of its field.

import { fill, h } from "../parts/dom.js";
import { field } from "../parts/forms.js";

const DECIMAL = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

/** Null for nothing, and NaN for what is no number. A comma is refused: it could mean either of two things. */
function parsed(typed) {
  const trimmed = typed.trim().replace("−", "-");
  if (!trimmed) return null;
  return DECIMAL.test(trimmed) && Number.isFinite(Number(trimmed)) ? Number(trimmed) : NaN;
}

/** The first field that the ISO could not even read, as a problem. */
export function unreadable(bid) {
  const fields = [
    ...["segments", "reserves"].flatMap((list) =>
      (bid[list] ?? []).flatMap((row, n) =>
        Object.entries(row).map(([name, value]) => [`${list}[${n}].${name}`, value]),
      ),
    ),
    ...Object.entries(bid),
  ];
  const [path] =
    fields.find(([name, value]) => Number.isNaN(value) || (value === null && name.endsWith(".mw"))) ?? [];
  return path && { field: path, message: "Type a number, such as 12.5." };
}

export class BidTable {
  element = h("div.stack");
  #changed;
  #fault = h("p.fault", { id: "bid-fault", role: "alert" });

  /** `changed` is called after each change, which is made in the bid itself. */
  constructor(changed) {
    this.#changed = changed;
  }

  show(bid, unit, rules) {
    const redraw = () => {
      this.show(bid, unit, rules);
      this.#changed();
    };
    const add = () => {
      const last = bid.segments.at(-1);
      bid.segments.push({ mw: 0, price: last.price_end ?? last.price });
      redraw();
      this.element.querySelector(`[name="segments[${bid.segments.length - 1}].mw"]`).select();
    };
    const row = (segment, n) => {
      const cell = (name, label, placeholder) =>
        h(
          "td",
          this.#input(segment, name, {
            name: `segments[${n}].${name}`,
            "aria-label": `${label}, step ${n + 1}`,
            placeholder,
          }),
        );
      const onclick = () => {
        bid.segments.splice(n, 1);
        redraw();
        this.element.querySelector("input").focus();
      };
      const only = bid.segments.length === 1;
      return h(
        "tr",
        cell("mw", "MW"),
        cell("price", "Price", unit.side === "buy" && "any"),
        cell("price_end", "End price", "flat"),
        h(
          "td",
          h(
            "button.quiet",
            { type: "button", "aria-label": `Remove step ${n + 1}`, disabled: only, onclick },
            "✕",
          ),
        ),
      );
    };
    const titles = ["MW", "Price per MWh", unit.side === "sell" ? "Rising to" : "Falling to"];
    const head = h(
      "tr",
      titles.map((title) => h("th.number", { scope: "col" }, title)),
      h("td"),
    );
    fill(
      this.element,
      h(
        "table.steps",
        { "aria-label": "Steps of the bid" },
        h("thead", head),
        h("tbody", bid.segments.map(row)),
      ),
      h("div.tools", h("button.quiet", { type: "button", onclick: add }, "+ Add a step")),
      this.#terms(bid, unit, rules),
    );
  }

  /** Mark the field at fault and say why just below it; or, given nothing, clear the mark. */
  blame(problem) {
    this.element.querySelector("tr.blame")?.remove();
    this.#fault.remove();
    const path = problem?.field ?? "";
    const isAtFault = ({ name }) => (path === "segments" ? /^segments.*\.mw$/.test(name) : name === path);
    const inputs = [...this.element.querySelectorAll("input")];
    for (const input of inputs) {
      input.ariaInvalid = String(isAtFault(input));
      input.setAttribute("aria-describedby", isAtFault(input) ? this.#fault.id : "");
    }
    if (!problem) return;
    // The API counts segments from 0, which would mislead beside a table.
    this.#fault.textContent = problem.message
      .replace(/segment \d+/, "this step")
      .replace("The segments", "The steps");
    const row = inputs.findLast(isAtFault)?.closest("tr");
    if (row) row.after(h("tr.blame", h("td", { colspan: 4 }, this.#fault)));
    else this.element.append(this.#fault);
  }

  #input(owner, name, attributes, then = () => {}) {
    const oninput = (event) => {
      owner[name] = parsed(event.target.value);
      then();
      this.#changed();
    };
    const value = Number.isFinite(owner[name]) ? Number(owner[name].toPrecision(10)) : "";
    return h("input", { autocomplete: "off", name, value, oninput, ...attributes });
  }

  #terms(bid, { resource, side }, rules) {
    const term = (name, label) => field(label, this.#input(bid, name, { size: 9 }));
    const physical = side === "sell" && resource.kind !== "virtual";
    const offers = rules.reserves.map(
      ({ id }) => bid.reserves?.find(({ product }) => product === id) ?? { product: id, mw: 0, price: 0 },
    );
    const keep = () => {
      bid.reserves = offers.map((offer) => ({ ...offer, mw: offer.mw ?? 0, price: offer.price ?? 0 }));
    };
    const reserve = (offer, n) =>
      Object.entries({ mw: "MW", price: "price" }).map(([name, label]) =>
        field(
          `${offer.product} reserve, ${label}`,
          this.#input(offer, name, { name: `reserves[${n}].${name}`, size: 9 }, keep),
        ),
      );
    const terms = [
      rules.commitment &&
        resource.kind === "generator" && [
          term("startup_cost", "Each start"),
          term("no_load_cost", "Each hour on"),
        ],
      rules.congestion === "least-cost" &&
        side === "sell" && [
          term("increment_price", "Price to move up"),
          term("decrement_price", "Price to move down"),
        ],
      physical && offers.length > 0 && offers.map(reserve),
    ].filter(Boolean);
    return terms.length > 0 && h("div.row", terms);
  }
}
