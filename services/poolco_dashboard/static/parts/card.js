// Cards, and the states that their contents pass through: loading, empty, failed.

import { fill, h } from "./dom.js";

export function card(title, { note, tools }, ...children) {
  const heading = h("div", h("h2", title), note && h("p.note", note));
  return h(
    "section.card",
    { "aria-label": title },
    h("div.card-head", heading, tools && h("div.tools", tools)),
    children,
  );
}

export const loading = () => h("p.loading", { role: "status" }, "Loading…");

export const empty = (title, ...more) =>
  h(
    "div.empty",
    h("strong", title),
    more.map((part) => h("p", part)),
  );

export const failure = (error, retry) =>
  h(
    "div.empty",
    { role: "alert" },
    h("strong", "This could not be loaded"),
    h("p", error.message),
    h("button", { type: "button", onclick: retry }, "Try again"),
  );

export const tile = (label, value, note) => h("div.tile", h("dt", label), h("dd", value), h("dd.note", note));

/** A word with a mark beside it, so that colour is never the only sign. `tone` is good, warn or bad. */
export const badge = (tone, text) => h(`span.badge.${tone}`, text);

/**
 * A part of a page that shows `render(await read())` whenever it is refreshed.
 * It is redrawn only if the data have changed, and an outage leaves the last data on show.
 */
export function panel(read, render) {
  const element = h("div.panel", loading());
  let latest = 0;
  let shown = null;
  async function refresh() {
    const turn = ++latest;
    try {
      const data = await read();
      const print = JSON.stringify([data]);
      if (turn !== latest || print === shown) return;
      fill(element, render(data));
      shown = print;
    } catch (error) {
      if (error.status === undefined) reportError(error);
      if (turn !== latest || (shown && error.code === "unreachable")) return;
      fill(element, failure(error, refresh));
      shown = null;
    }
  }
  return { element, refresh };
}

/** A panel that is refreshed after events of these types. */
export function livePanel(feed, types, read, render) {
  const { element, refresh } = panel(read, render);
  feed.watch(types, refresh);
  return element;
}
