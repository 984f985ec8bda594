// Controls, and a place beside them for what came of using them.

import { fill, h } from "./dom.js";

export const field = (label, control) => h("label.field", h("span", label), control);

export const checkbox = (label, input) => h("label.check", input, label);

export const numberInput = (attributes) => h("input", { type: "number", step: "any", ...attributes });

/** `options` are [value, label] pairs. The choice is kept if it is still on offer. */
export function offer(element, options, chosen = element.value) {
  const same = ([value, label], n) => element[n].value === String(value) && element[n].textContent === label;
  if (options.length !== element.length || !options.every(same)) {
    element.replaceChildren(...options.map(([value, label]) => h("option", { value }, label)));
  }
  if (options.some(([value]) => String(value) === String(chosen))) element.value = chosen;
  return element;
}

export const select = (attributes, options = [], chosen = undefined) =>
  offer(h("select", attributes), options, chosen);

export const namesAsOptions = (names) => names.map((name) => [name, name]);

/** Says how the last action went, to screen readers too. */
export class Outcome {
  element = h("div.outcome", { role: "status" });

  say(tone, text) {
    fill(this.element, text && h(`p.notice.${tone}`, text));
  }

  /** Run `work`, unless `control` is still busy with it, and show the text that it gives or its error. */
  async attempt(control, work) {
    if (control.ariaBusy === "true") return;
    control.ariaBusy = "true";
    this.say();
    try {
      const answer = await work();
      if (typeof answer === "string") this.say("good", answer);
    } catch (error) {
      if (error.status === undefined) reportError(error);
      this.say("bad", error.message);
    } finally {
      control.ariaBusy = "false";
    }
  }

  button(label, work, attributes) {
    const onclick = (event) => this.attempt(event.currentTarget, work);
    return h("button", { type: "button", onclick, ...attributes }, label);
  }

  /** A button that asks for a file, and hands it to `work`. */
  fileButton(label, accept, work) {
    const button = h("button", { type: "button", onclick: () => input.click() }, label);
    const onchange = () => this.attempt(button, () => work(input.files[0])).then(() => (input.value = ""));
    const input = h("input", { type: "file", accept, hidden: true, onchange });
    return [button, input];
  }
}

/** Fields in a row, a button that submits them, and the outcome below. */
export function form(verb, work, ...fields) {
  const outcome = new Outcome();
  const submit = h("button.primary", verb);
  const onsubmit = (event) => {
    event.preventDefault();
    outcome.attempt(submit, work);
  };
  return h("form", { onsubmit }, h("div.row", fields, submit), outcome.element);
}
