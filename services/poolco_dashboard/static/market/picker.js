// The controls that choose an interval.

import { h, say } from "../parts/dom.js";
import { KINDS } from "./timeline.js";

/** `moved` is called when the choice has changed, and `reread` when other days are needed. */
export function picker({ calendar, about }, timeline, { moved, reread }) {
  const act = (change, then) => () => {
    change();
    then();
  };
  const listed = () => timeline.points[timeline.chosen.kind];
  const goTo = (n) => listed()[n] && timeline.choose(listed()[n].start);
  const step = (label, sign, by) =>
    h(
      "button",
      { type: "button", "aria-label": label, onclick: act(() => goTo(slider.valueAsNumber + by), moved) },
      sign,
    );
  const kinds = Object.entries(KINDS).map(([kind, label]) =>
    h("button", { type: "button", value: kind, onclick: act(() => timeline.chooseKind(kind), moved) }, label),
  );
  const slider = h("input", {
    type: "range",
    "aria-label": "Interval",
    oninput: act(() => goTo(slider.valueAsNumber), moved),
  });
  const date = h("input", {
    type: "date",
    min: about.start,
    max: "2999-01-01",
    "aria-label": "Day",
    onchange() {
      if (!date.value || !date.validity.valid) return;
      timeline.goTo(date.value);
      reread();
    },
  });
  const live = h(
    "button.live",
    { type: "button", title: "Follow each new result", onclick: act(() => timeline.toggleLive(), reread) },
    "Live",
  );
  const span = h("output");
  const element = h(
    "div.picker",
    { role: "group", "aria-label": "Choose an interval", hidden: true },
    h("div.segments", kinds),
    date,
    h("div.stepper", step("Earlier interval", "‹", -1), span, step("Later interval", "›", 1)),
    slider,
    live,
  );
  function update() {
    const { chosen, points } = timeline;
    element.hidden = !chosen;
    if (!chosen) return;
    for (const button of kinds) {
      button.ariaPressed = String(button.value === chosen.kind);
      button.disabled = !points[button.value].length;
    }
    Object.assign(slider, { max: listed().length - 1, value: listed().indexOf(chosen) });
    slider.ariaValueText = calendar.moment(chosen.start);
    if (document.activeElement !== date) date.value = calendar.date(chosen.start);
    live.ariaPressed = String(timeline.live);
    say(span, calendar.span(chosen.start, chosen.minutes));
  }
  return { element, update };
}
