// Tables that sort, and download as CSV.

import { fill, h } from "./dom.js";
import { save, toCsv } from "./downloads.js";
import { whole } from "../text/numbers.js";

const MOST_ROWS = 300;
const { compare } = new Intl.Collator("en", { numeric: true });

/** A column of text. `value` is a field's name or a function of the row; `show` may dress it up. */
export const text = (title, value, show = (found) => found) => ({
  title,
  value: typeof value === "string" ? (row) => row[value] : value,
  show,
});

export const number = (title, value, show) => ({ ...text(title, value, show), numeric: true });

/** A column of buttons, which is neither sorted nor downloaded. */
export const controls = (title, make) => ({ title, show: (_, row) => make(row) });

export const csvButton = (name, rows) =>
  h(
    "button.quiet",
    {
      type: "button",
      "aria-label": `Download ${name.toLowerCase()} as CSV`,
      onclick: () => save(`${name.toLowerCase().replaceAll(" ", "-")}.csv`, toCsv(rows())),
    },
    "↓ CSV",
  );

/** It keeps its order and its scroll position while its rows change. */
export class Table {
  #columns;
  #rows = [];
  #order = null;
  #isChosen;
  #head = h("tr");
  #body = h("tbody");
  #foot = h("p.note");

  constructor(name, columns, { none = "Nothing yet.", isChosen = () => false } = {}) {
    this.#columns = columns.filter(Boolean);
    this.#isChosen = isChosen;
    this.none = none;
    const valued = this.#columns.filter((column) => column.value);
    this.download = csvButton(name, () => [
      valued.map((column) => column.title),
      ...this.#sorted().map((row) => valued.map((column) => column.value(row))),
    ]);
    const table = h("table", { "aria-label": name }, h("thead", this.#head), this.#body);
    this.element = h(
      "div",
      h("div.scroll", { tabindex: 0, role: "group", "aria-label": name }, table),
      this.#foot,
    );
  }

  show(rows = this.#rows) {
    this.#rows = rows;
    this.download.disabled = !rows.length;
    const cell = (column, row) =>
      h("td", { class: column.numeric && "number" }, column.show(column.value?.(row), row));
    const line = (row) =>
      h(
        "tr",
        { "aria-current": this.#isChosen(row) && "true" },
        this.#columns.map((column) => cell(column, row)),
      );
    fill(this.#head, rows.length > 0 && this.#columns.map((column) => this.#heading(column)));
    fill(this.#body, this.#sorted().slice(0, MOST_ROWS).map(line));
    const more = `The first ${MOST_ROWS} of ${whole(rows.length)} rows. The download has them all.`;
    fill(this.#foot, rows.length ? rows.length > MOST_ROWS && more : this.none);
    return this.element;
  }

  /** Scroll the table, and not the page, to its chosen row. */
  reveal() {
    const view = this.element.firstChild;
    view.scrollTop = (this.#body.querySelector("[aria-current]")?.offsetTop ?? 0) - view.clientHeight / 2;
  }

  #heading(column) {
    const sign = this.#order?.column === column ? this.#order.sign : 0;
    const onclick = () => {
      this.#order = { column, sign: -sign || 1 };
      this.show();
    };
    return h(
      "th",
      {
        scope: "col",
        class: column.numeric && "number",
        "aria-sort": { 1: "ascending", "-1": "descending" }[sign],
      },
      column.value ? h("button", { type: "button", onclick }, column.title) : column.title,
    );
  }

  #sorted() {
    if (!this.#order) return this.#rows;
    const {
      column: { value, numeric },
      sign,
    } = this.#order;
    const difference = numeric ? (a, b) => (a ?? -Number.MAX_VALUE) - (b ?? -Number.MAX_VALUE) : compare;
    return this.#rows.toSorted((a, b) => sign * difference(value(a), value(b)));
  }
}
