// Who is in the market, who bids for them, and how people are invited to.

import { badge, card, livePanel } from "../parts/card.js";
import { h } from "../parts/dom.js";
import { Outcome, field, form, namesAsOptions, numberInput, select } from "../parts/forms.js";
import { Table, controls, text } from "../parts/table.js";
import { invitationLink } from "../session/routes.js";
import { counted } from "../text/numbers.js";
import { holdings } from "../trader/seats.js";

/** In a larger market, reading everyone's bids after each one would cost more than it tells. */
const MOST_WATCHED = 200;

function invitations(feed, outcome) {
  const issued = new Map();
  const link = (value, { participant }) =>
    h("input", {
      readonly: true,
      value,
      "aria-label": `Invitation for ${participant}`,
      onfocus: (event) => event.target.select(),
    });
  const copy = ({ link: value, participant }) =>
    outcome.button("Copy", () => navigator.clipboard.writeText(value).then(() => "Copied."), {
      "aria-label": `Copy the link for ${participant}`,
    });
  const table = new Table("Invitations", [
    text("Seat", "participant"),
    text("Link", "link", link),
    navigator.clipboard && controls("Share", copy),
  ]);
  const isLocal = /^(localhost|127\.|\[::1\])/.test(location.hostname);
  const note = [
    "Each link works once, within a week. They are shown only until you leave this page.",
    isLocal && " For links that work on other computers, open this page at an address that they can reach.",
  ];
  const element = h(
    "div.stack",
    { hidden: true },
    h("div.card-head", h("div", h("h3", "Invitations"), h("p.note", note)), table.download),
    table.element,
  );
  async function invite(seats) {
    for (const { id, agent } of seats) {
      const seat = feed.api.within("participants", id);
      const { token } = await seat.post("invitations", {});
      if (agent) await seat.call("DELETE", "agent");
      issued.set(id, { participant: id, link: invitationLink(token) });
      table.show([...issued.values()].reverse());
      element.hidden = false;
    }
    return `Made ${counted(seats.length, "invitation")}.`;
  }
  return { element, invite };
}

function newParticipant({ api, about }) {
  const name = h("input", { type: "text", required: true, maxlength: 100 });
  const onchange = () => (details.disabled = !kind.value);
  const kind = select({ onchange }, [
    ["generator", "A generator"],
    ["load", "A load"],
    ["virtual", "Virtual bids"],
    ["", "Nothing: a spectator"],
  ]);
  const bus = about.network && select({}, namesAsOptions(about.network.buses.map(({ id }) => id)));
  const [mw, price] = [numberInput({ min: 0, value: 50, required: true }), numberInput({})];
  const details = h(
    "fieldset",
    bus && field("Bus", bus),
    field("MW", mw),
    field("Cost or value per MWh", price),
  );
  async function add() {
    const id = name.value.trim();
    const curve = { generator: "cost", load: "benefit" }[kind.value];
    const resource = { id, kind: kind.value, bus: bus?.value, max_mw: mw.valueAsNumber };
    if (curve && price.value) resource[curve] = { linear: price.valueAsNumber };
    await api.post("participants", { id, resources: kind.value ? [resource] : [] });
    name.value = "";
    return `Added ${id}.`;
  }
  return h(
    "details",
    h("summary", "Add a participant"),
    form("Add", add, field("Name", name), field("Owns", kind), details),
  );
}

export function participantsCard(feed) {
  const { api } = feed;
  const outcome = new Outcome();
  const invited = invitations(feed, outcome);
  // Without the strategy service, agents can still be removed.
  const offered = api.all("/v1/strategy/strategies").catch(() => []);
  let seats = [];
  let strategies = [];

  function bidder(current, { id }) {
    const seat = api.within("participants", id);
    const onchange = ({ target }) =>
      outcome.attempt(target, async () => {
        const change = target.value
          ? seat.call("PUT", "agent", { body: { strategy: target.value } })
          : seat.call("DELETE", "agent");
        await change.catch((error) => {
          target.value = current;
          throw error;
        });
      });
    const names = [...new Set([...strategies, current])].filter(Boolean);
    return select(
      { "aria-label": `Who bids for ${id}`, onchange },
      [["", "A person"], ...namesAsOptions(names)],
      current,
    );
  }

  const table = new Table("Participants", [
    text("Seat", "id"),
    controls("Invite", (seat) =>
      outcome.button("Invite", () => invited.invite([seat]), { "aria-label": `Invite ${seat.id}` }),
    ),
    text("Bidder", ({ agent }) => agent?.strategy ?? "", bidder),
    text("Day-ahead", "state", (state) => state && badge(state === "Has bid" ? "good" : "warn", state)),
    text("Owns", holdings),
  ]);

  async function read() {
    const { id, status } = feed.dayAhead;
    const watched = status === "open" && feed.about.participants.length <= MOST_WATCHED;
    const [all, bids] = await Promise.all([
      api.all("participants"),
      watched ? api.within("auctions", id).all("bids") : [],
    ]);
    strategies = (await offered)
      .filter(({ parameters }) => !parameters.required?.length)
      .map(({ name }) => name);
    const bidding = new Set(bids.map((bid) => bid.resource));
    function stateOf({ resources, agent }) {
      if (resources.some((resource) => bidding.has(resource.id))) return "Has bid";
      return watched && !agent && resources.length ? "Waiting" : "";
    }
    return all.map((seat) => ({ ...seat, state: stateOf(seat) }));
  }

  const everyone = outcome.button("Invite to every free seat", () =>
    invited.invite(seats.filter(({ agent }) => !agent)),
  );
  everyone.disabled = true;
  const list = livePanel(
    feed,
    /^(participant|bid)\.|^agent\.(attached|removed)|^auction\.(opened|closed)/,
    read,
    (found) => {
      seats = found;
      everyone.disabled = seats.every(({ agent }) => agent);
      return table.show(seats);
    },
  );
  const note = "Inviting a person to a seat removes its agent.";
  return card(
    "Participants",
    { note, tools: [everyone, table.download] },
    list,
    outcome.element,
    invited.element,
    newParticipant(feed),
  );
}
