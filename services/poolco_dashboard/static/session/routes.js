// The address's fragment, which is sent to no server. It names a page, or brings a key for a moment.

const PAGES = ["market", "trader", "operator", "new"];

export const routeTo = (page, market) => `#/${page}${market ? `/${market}` : ""}`;

export const invitationLink = (token) => `${location.origin}/#${new URLSearchParams({ invitation: token })}`;

export function readRoute() {
  const [, page, market] = location.hash.split("/");
  return { page: PAGES.includes(page) ? page : "market", market };
}

/** Show a page afresh, even if it is the one on show. */
export function go(route) {
  history[route === location.hash ? "replaceState" : "pushState"](null, "", route);
  dispatchEvent(new HashChangeEvent("hashchange"));
}

export function credentialsIn(fragment) {
  const { key, invitation, market } = Object.fromEntries(new URLSearchParams(fragment));
  return key || invitation ? { key, invitation, market } : null;
}

/** The key or invitation in the address, which is wiped of it at once. */
export function takeCredentials() {
  const credentials = credentialsIn(location.hash.slice(1));
  if (credentials) history.replaceState(null, "", location.pathname);
  return credentials;
}
