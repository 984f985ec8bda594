// The Market page. One chosen interval drives the summary, the charts, the diagram and the tables.

import { failure } from "../parts/card.js";
import { fill, h } from "../parts/dom.js";
import { routeTo } from "../session/routes.js";
import { aboutCard, introduction } from "./about.js";
import { curvesCard } from "./curves.js";
import { auctionReader, intervalOf } from "./interval.js";
import { networkCard } from "./network.js";
import { picker } from "./picker.js";
import { pricesCard } from "./prices.js";
import { summary } from "./summary.js";
import { intervalTables } from "./tables.js";
import { Timeline } from "./timeline.js";

function beforeTheFirstGate({ about, calendar, dayAhead }, isOperator) {
  const bid = h("a", { href: routeTo("trader", about.id) }, "place a bid");
  return [
    h(
      "p.headline",
      `Nothing has cleared yet. The first gate closes on ${calendar.moment(dayAhead.closes_at)}.`,
    ),
    h("p.subhead", "Meanwhile, ", bid, isOperator ? ", or press Clear day-ahead to go straight there." : "."),
  ];
}

export function marketPage(feed, isOperator) {
  const timeline = new Timeline(feed);
  const readAuction = auctionReader(feed.api);
  const story = h("div.story");
  const guarded = (work) => () =>
    work().catch((error) => {
      if (error.status === undefined) throw error;
      if (error.code !== "unreachable" || !timeline.chosen) fill(story, failure(error, reread));
    });
  const moved = guarded(show);
  const reread = guarded(() => timeline.read().then(show));
  const controls = picker(feed, timeline, { moved, reread });
  const prices = pricesCard(feed, timeline, { moved, reread });
  const curves = curvesCard(feed, timeline, { isOperator, readAuction, reread });
  const network = feed.about.network && networkCard(feed.about, timeline, reread);
  const tables = intervalTables(feed.about, isOperator);
  let drawn;

  async function show() {
    const point = timeline.chosen;
    controls.update();
    prices.update();
    const curvesShown = curves.refresh();
    const [, result] = point ? await readAuction(point.auction) : [];
    if (point !== timeline.chosen) return;
    const interval = intervalOf(feed.about, result, point?.interval);
    fill(story, point ? summary(feed, timeline, interval) : beforeTheFirstGate(feed, isOperator));
    const wanted = JSON.stringify([point?.auction, point?.interval, timeline.bus]);
    if (wanted !== drawn) {
      network?.update(interval);
      tables.update(interval);
    }
    drawn = wanted;
    await curvesShown;
  }

  feed.watch(/^auction\.settled|^clock\.advanced/, reread);
  const charts = [prices.element, curves.element];
  return [
    h("h1.unseen", "Market"),
    h("div.lede", story, introduction(feed.about)),
    controls.element,
    network ? h("div.columns.market", h("div.stack", charts), network.element) : h("div.columns", charts),
    tables.element,
    aboutCard(feed),
  ];
}
