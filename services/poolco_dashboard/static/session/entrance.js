// What a visitor with no key sees.

import { card } from "../parts/card.js";
import { h } from "../parts/dom.js";
import { field, form } from "../parts/forms.js";
import { admit, keyring } from "./keyring.js";
import { credentialsIn, go, routeTo } from "./routes.js";

export function entrance(refusal) {
  const input = h("input", { type: "password", required: true, autocomplete: "off" });
  const enter = async () => {
    const given = input.value.trim();
    go(await admit(credentialsIn(given.split("#")[1] ?? "") ?? { key: given }));
  };
  const known = keyring.operator || keyring.seats.length > 0;
  return h(
    "div.narrow",
    h("h1", "An electricity market to watch and trade in"),
    refusal && h("p.notice.bad", { role: "alert" }, refusal),
    refusal &&
      known &&
      h(
        "p",
        "You are already signed in. ",
        h("button.primary", { type: "button", onclick: () => go(routeTo("market")) }, "Go to your market"),
      ),
    card(
      "Come in",
      {},
      form("Enter", enter, field("Key or invitation link", input)),
      h(
        "dl.prose",
        h("dt", "Did you start Poolco?"),
        h(
          "dd",
          ["Open the dashboard link that ", h("code", "make run"), " or ", h("code", "poolco up")],
          " printed in your terminal. It carries the operator's key.",
        ),
        h("dt", "Are you joining a class or a tournament?"),
        h("dd", "Ask its operator for an invitation link. Each works once."),
        h("dt", "Are you writing a program?"),
        h("dd", "All that these pages do, they do through ", h("a", { href: "/docs" }, "the API"), "."),
      ),
    ),
  );
}
