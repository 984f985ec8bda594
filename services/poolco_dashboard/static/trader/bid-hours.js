// A draft may hold several curves, each for some of the auction's intervals. This chooses among them.

import { h } from "../parts/dom.js";
import { field, offer, select } from "../parts/forms.js";

export function bidHours({ calendar }, desk, editor) {
  const draft = () => desk.draftOf(editor.unit);
  const curve = select({ name: "curve", onchange: () => editor.show(editor.unit, Number(curve.value)) });
  const [first, last] = [select({ name: "first" }), select({ name: "last" })];

  function add() {
    const [from, to] = [first.selectedIndex, last.selectedIndex].sort((a, b) => a - b);
    const intervals = desk.auction.intervals.slice(from, to + 1);
    desk.edit(editor.unit, [...draft(), { ...structuredClone(editor.bid), intervals }]);
    adder.open = false;
    editor.show(editor.unit, draft().length - 1);
    curve.focus();
  }

  function remove() {
    desk.edit(
      editor.unit,
      draft().filter((bid) => bid !== editor.bid),
    );
    editor.show(editor.unit, 0);
  }

  const button = (label, onclick) => h("button", { type: "button", onclick }, label);
  const chooser = h("div.row", field("Curve for", curve), button("Remove curve", remove));
  const adder = h(
    "details",
    h("summary", "Bid differently in some hours"),
    h("div.row", field("From", first), field("Through", last), button("Add curve", add)),
  );

  function update() {
    const { intervals = [], minutes } = desk.auction ?? {};
    const hoursOf = (bid) => (bid.intervals ? calendar.spans(bid.intervals, minutes) : "All other intervals");
    offer(
      curve,
      draft().map((bid, n) => [n, hoursOf(bid)]),
      draft().indexOf(editor.bid),
    );
    for (const end of [first, last])
      offer(
        end,
        intervals.map((start, t) => [t, calendar.span(start, minutes)]),
      );
    chooser.hidden = draft().length === 1 && !editor.bid.intervals;
    chooser.lastChild.disabled = draft().length === 1;
    adder.hidden = intervals.length < 2;
  }
  return { chooser, adder, update };
}
