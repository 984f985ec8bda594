// Files for the visitor to keep.

import { h } from "./dom.js";

// As in poolco.formats.export: a spreadsheet set to another separator also starts a cell at ; or a tab.
const FORMULA = /(^|[;\t\r\n])(?=[ "\xa0]*[-=+@＝＋－＠])|^(?=[\t\r\n])/g;
const NUMBER = /^-[0-9]+(\.[0-9]+)?$/;

function cell(value) {
  const text = String(value ?? "");
  const safe = typeof value === "number" || NUMBER.test(text) ? text : text.replace(FORMULA, "$1'");
  return /[",;\t\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** An apostrophe goes before text that a spreadsheet would take for a formula. */
export const toCsv = (rows) => rows.map((row) => `${row.map(cell).join(",")}\r\n`).join("");

export function save(name, content) {
  const href = URL.createObjectURL(new Blob([content]));
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** A plain link could not carry the key, so the file is fetched first. */
export async function download(api, path, name) {
  save(name, await (await api.send("GET", path)).blob());
}
