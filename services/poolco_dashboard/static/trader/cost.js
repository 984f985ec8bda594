// A resource's true marginal cost or benefit, as a curve to draw and as a first draft of a bid.

const tidy = (value) => Number(value.toFixed(6));

/** The marginal curve between two outputs, as segments. It follows poolco.costs.marginal_pieces. */
function trueSegments(resource, start, end, factor = 1) {
  const { linear = 0, quadratic = 0, steps = [] } = resource.cost ?? resource.benefit ?? {};
  if (end <= start) return [];
  if (resource.kind === "load" && !resource.benefit) return [{ mw: tidy(end - start), price: null }];
  if (!steps.length) {
    const at = (mw) => tidy(factor * (linear + 2 * quadratic * mw));
    return [{ mw: tidy(end - start), price: at(start), price_end: quadratic ? at(end) : null }];
  }
  let low = 0;
  return steps.flatMap((step, n) => {
    const high = n === steps.length - 1 ? end : low + step.mw;
    const mw = Math.min(high, end) - Math.max(low, start);
    low = high;
    return mw > 0 ? [{ mw: tidy(mw), price: tidy(factor * step.price) }] : [];
  });
}

/** The corners of a curve. Fixed demand is drawn at the cap. */
export function corners(segments, cap) {
  let total = 0;
  return segments.flatMap(({ mw, price, price_end: end }) => [
    { mw: total, price: price ?? cap },
    { mw: (total += mw), price: end ?? price ?? cap },
  ]);
}

/** What a resource has to trade in an auction's interval `t`, at cost. A standing bid has no outlook. */
export function atCost(resource, rules, outlook, t) {
  const sold = rules.real_time === "residual" ? (outlook?.day_ahead_mw?.[t] ?? 0) : 0;
  return trueSegments(resource, sold, outlook?.available_mw[t] ?? resource.max_mw, outlook?.cost_factor[t]);
}

/** Bids at cost, one for each set of like intervals. Storage and virtual resources start with nothing. */
export function costBids({ resource, side, twoSided }, rules, outlook, intervals = [null]) {
  const base = { resource: resource.id, side };
  if (twoSided) return [{ ...base, segments: [{ mw: 0, price: 0 }] }];
  if (rules.commitment && resource.kind === "generator") {
    base.startup_cost = resource.commitment?.startup_cost;
    base.no_load_cost = resource.cost ? Math.max(resource.cost.constant, 0) : null;
  }
  const held = (price) =>
    Number.isFinite(price) ? Math.min(Math.max(price, rules.price_floor), rules.price_cap) : null;
  const alike = Map.groupBy(intervals, (_, t) => JSON.stringify(atCost(resource, rules, outlook, t)));
  return [...alike].map(([curve, starts]) => {
    const segments = JSON.parse(curve).map((s) => ({
      mw: s.mw,
      price: held(s.price),
      price_end: held(s.price_end),
    }));
    return {
      ...base,
      segments: segments.length ? segments : [{ mw: 0, price: rules.price_cap }],
      intervals: alike.size > 1 ? starts : null,
    };
  });
}
