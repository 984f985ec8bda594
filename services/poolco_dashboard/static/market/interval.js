// One interval of an auction's result, gathered for the diagram and the tables.

/** Gives a function that reads an auction and its result. A settled one never changes, so a few are kept. */
export function auctionReader(api) {
  const kept = new Map();
  return (id) => {
    if (!kept.has(id)) {
      const auction = api.within("auctions", id);
      const reading = Promise.all([auction.get(""), auction.get("result")]);
      kept.set(id, reading);
      reading.catch(() => kept.delete(id));
      if (kept.size > 8) kept.delete(kept.keys().next().value);
    }
    return kept.get(id);
  };
}

/** With no result, the network as it lies idle. Schedules are only those that the reader's key may see. */
export function intervalOf(about, result, interval) {
  const rows = (name) => result?.[name].filter((row) => row.interval === interval) ?? [];
  const resources = about.participants.flatMap((owner) =>
    owner.resources.map((each) => ({ ...each, owner: owner.id })),
  );
  const resourceOf = new Map(resources.map((resource) => [resource.id, resource]));
  const schedules = rows("schedules").map((row) => ({ ...resourceOf.get(row.resource), ...row }));
  const prices = rows("prices");
  const [pricesAt, resourcesAt, schedulesAt] = [prices, resources, schedules].map((list) =>
    Map.groupBy(list, (row) => row.bus),
  );
  function describe({ id }) {
    const moves = (schedulesAt.get(id) ?? []).map((row) => row.mw - row.cleared_mw);
    const total = (sign) => moves.reduce((mw, move) => mw + Math.max(0, sign * move), 0);
    const [{ price } = {}] = pricesAt.get(id) ?? pricesAt.get(null) ?? [];
    return [id, { price, resources: resourcesAt.get(id) ?? [], curtailed: total(-1), raised: total(1) }];
  }
  return {
    prices,
    schedules,
    reserves: rows("reserve_prices"),
    flows: new Map(rows("flows").map((flow) => [flow.line, flow])),
    buses: new Map(about.network?.buses.map(describe)),
  };
}
