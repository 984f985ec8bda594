// The visitor's keys. The operator's lasts as long as the tab. A seat's outlives it, as an invitation
// works only once, but each tab keeps its own, so that two tabs can be two traders in one market.

import { Api, Problem } from "./api.js";
import { routeTo } from "./routes.js";
import { stored } from "./storage.js";

const operatorKey = stored("sessionStorage", "operator");
const tabSeats = stored("sessionStorage", "seats");
const keptSeats = stored("localStorage", "seats");

function changeSeats(change) {
  tabSeats.write(change(keyring.seats));
  keptSeats.write(change(keptSeats.read() ?? []));
}

export const keyring = {
  get operator() {
    return operatorKey.read() ?? null;
  },
  get seats() {
    if (!tabSeats.read()?.length) tabSeats.write(keptSeats.read() ?? []);
    return tabSeats.read();
  },
  seatIn(market) {
    return this.seats.find((seat) => seat.market === market);
  },
  addSeat(seat) {
    changeSeats((seats) => [seat, ...seats.filter((other) => other.market !== seat.market)]);
  },
  forget(key) {
    if (key === this.operator) operatorKey.write(null);
    changeSeats((seats) => seats.filter((seat) => seat.key !== key));
  },
  clear() {
    operatorKey.write(null);
    changeSeats(() => []);
  },
};

/** Keep a key, or exchange an invitation for one. Gives the route at which its holder starts. */
export async function admit({ key, invitation, market }) {
  if (invitation) key = (await new Api().post("invitations/accept", { token: invitation })).api_key;
  if (/[^\x20-\x7e]/.test(key)) {
    throw new Problem({ status: 401, detail: "This is not a key: it has characters that no key has." });
  }
  const api = new Api(key);
  const { role, market: home, participant } = await api.get("me");
  if (role === "operator") {
    operatorKey.write(key);
    return routeTo("market", market);
  }
  if (role !== "participant") {
    throw new Problem({ status: 403, detail: "Use the operator's key or a participant's." });
  }
  const { items } = await api.get("markets");
  keyring.addSeat({ market: home, name: items[0].name, participant, key });
  return routeTo("trader", home);
}
