// The bar at the top: which market, which page, light or dark, and the way out.

import { keyring } from "../session/keyring.js";
import { go, routeTo } from "../session/routes.js";
import { stored } from "../session/storage.js";
import { fill, h } from "./dom.js";
import { select } from "./forms.js";

const PAGES = { market: "Market", trader: "Trader", operator: "Operator" };
const theme = stored("localStorage", "theme");
const root = document.documentElement;
root.dataset.theme = theme.read() ?? "system";

function switchTheme() {
  const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  const opposite = system === "dark" ? "light" : "dark";
  root.dataset.theme = root.dataset.theme === opposite ? "system" : opposite;
  theme.write(root.dataset.theme);
}

function signOut() {
  const warning = "Sign out? To come back you will need your key, or a new invitation.";
  if (keyring.seats.length && !confirm(warning)) return;
  keyring.clear();
  go(routeTo("market"));
}

function marketChooser(page, market, markets) {
  const shared = ({ name }) => markets.filter((other) => other.name === name).length > 1;
  const options = markets.map((each) => [
    each.id,
    shared(each) ? `${each.name} (${each.id.slice(-4)})` : each.name,
  ]);
  const onchange = (event) => go(routeTo(page in PAGES ? page : "market", event.target.value));
  return select({ "aria-label": "Choose a market", onchange }, options, market);
}

export function showHeader({ page, market, markets }) {
  const link = (to, label) =>
    h("a", { href: routeTo(to, market), "aria-current": to === page && "page" }, label);
  const pages = Object.entries(PAGES).filter(([to]) => to !== "operator" || keyring.operator);
  const name = markets?.find((each) => each.id === market)?.name;
  document.title = [name, PAGES[page], "Poolco"].filter(Boolean).join(" · ");
  fill(
    document.querySelector("header"),
    h(
      "span.brand",
      h("img", { src: "/static/icon.svg", alt: "", width: 26, height: 26 }),
      h("span", "Poolco"),
    ),
    market && marketChooser(page, market, markets),
    market &&
      h(
        "nav",
        { "aria-label": "Pages" },
        pages.map(([to, label]) => link(to, label)),
        keyring.operator && link("new", "New market"),
      ),
    h(
      "div.tools",
      h("a.quiet.wide-only", { href: "/docs" }, "API"),
      h(
        "button.quiet",
        { type: "button", "aria-label": "Switch between light and dark", onclick: switchTheme },
        "◐",
      ),
      markets && h("button.quiet", { type: "button", onclick: signOut }, "Sign out"),
    ),
  );
}
