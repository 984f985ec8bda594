// Recent auctions: each one's certificate and monitoring report, and a way out of a failure.

import { auctionChooser } from "../parts/auction-chooser.js";
import { badge, card, empty, livePanel, panel } from "../parts/card.js";
import { fill, h } from "../parts/dom.js";
import { Outcome } from "../parts/forms.js";
import { Table, number, text } from "../parts/table.js";
import { plain } from "../text/numbers.js";
import { monitoringReport } from "./monitoring.js";

const small = (value) =>
  value && value < 1e-4 ? value.toExponential(0) : plain(Number(value.toPrecision(2)));

export function failedAuctions(feed) {
  const outcome = new Outcome();
  const notice = (auction) => {
    const post = (path) => () => feed.api.within("auctions", auction.id).post(path);
    const buttons = h(
      "div.tools",
      outcome.button("Retry", post("retry")),
      outcome.button("Reopen for bids", post("reopen")),
    );
    return card(
      `${feed.calendar.auction(auction)} failed`,
      {},
      h("p.notice.bad", auction.detail),
      buttons,
      outcome.element,
    );
  };
  // Asked for by kind, the ISO finds them by index, and not by a walk through the market's history.
  const failedOf = async (kind) =>
    (await feed.api.get("auctions", { status: "failed", kind, limit: 1 })).items;
  const read = async () => (await Promise.all(["day-ahead", "real-time"].map(failedOf))).flat();
  const element = livePanel(feed, /^auction\.(failed|retried|opened|settled)/, read, (failed) =>
    failed.map(notice),
  );
  element.replaceChildren();
  return element;
}

export function auctionCards(feed) {
  const { api, calendar } = feed;
  const chooser = auctionChooser(feed, "Certificate of", () => certificate.refresh());
  const checks = new Table("Certificate", [
    text("Check", "name"),
    text("Result", "passed", (passed) => (passed ? badge("good", "Passed") : badge("bad", "Failed"))),
    number("Violation", "violation", small),
    number("Tolerance", "tolerance", small),
  ]);
  let shown;

  async function read() {
    const auction = await chooser.read();
    if (!auction || auction.id === shown?.auction.id) return shown;
    const result = await api.within("auctions", auction.id).get("result");
    return { auction, solver: result.solver, checks: result.certificate.checks };
  }

  const certificate = panel(read, (data) => {
    shown = data;
    examine.disabled = checks.download.disabled = !data;
    if (!data)
      return empty(
        "No auction has cleared yet",
        "Each result is checked, apart from the solver, before it is published.",
      );
    const { method, optimum } = data.solver ?? {};
    return [
      checks.show(data.checks),
      h("p.note", calendar.auction(data.auction), method && `, solved by ${method} (${optimum}).`),
    ];
  });

  const outcome = new Outcome();
  const report = h(
    "div.panel",
    h("p.note", "It clears the certificate's auction again at true cost, and looks for market power."),
  );
  const examine = outcome.button(
    "Run the monitor",
    async () => {
      const { auction } = shown;
      const found = await api
        .within("auctions", auction.id)
        .post("monitoring")
        .finally(() => feed.hear("job.ended"));
      fill(report, h("p.note", calendar.auction(auction)), monitoringReport(found, calendar));
    },
    { disabled: true },
  );

  feed.watch(/^auction\.settled/, certificate.refresh);
  return {
    certificate: card("Certificate", { tools: [chooser.element, checks.download] }, certificate.element),
    monitoring: card("Monitoring", { tools: examine }, outcome.element, report),
  };
}
