name: two-settlement
description: >-
  The two-settlement paper's market, at a size for live play: two learning generators of each of its
  eight types, and twelve wholesalers who use its four demand forecasts. Raise the counts for a headless run.
rules:
  marginal_price: last-accepted-offer
  real_time: residual
  price_floor: 0
clock: {mode: manual, start: 2025-06-01, timezone: UTC, days: 30}
# The paper gives no costs or demands, so these are made up.
populations:
  - {id: a, count: 2, kind: generator, max_mw: {min: 100, max: 300}, price: {min: 10, max: 30},
     agent: {strategy: two-settlement-generator,
             parameters: {share: [0.5, 1], day_ahead_margin: [0.5, 0.99], real_time_margin: [0.5, 0.99]}}}
  - {id: b, count: 2, kind: generator, max_mw: {min: 100, max: 300}, price: {min: 10, max: 30},
     agent: {strategy: two-settlement-generator,
             parameters: {share: [0.5, 1], day_ahead_margin: [0.5, 0.99], real_time_margin: [0.01, 0.49]}}}
  - {id: c, count: 2, kind: generator, max_mw: {min: 100, max: 300}, price: {min: 10, max: 30},
     agent: {strategy: two-settlement-generator,
             parameters: {share: [0.5, 1], day_ahead_margin: [0.01, 0.49], real_time_margin: [0.5, 0.99]}}}
  - {id: d, count: 2, kind: generator, max_mw: {min: 100, max: 300}, price: {min: 10, max: 30},
     agent: {strategy: two-settlement-generator,
             parameters: {share: [0.5, 1], day_ahead_margin: [0.01, 0.49], real_time_margin: [0.01, 0.49]}}}
  - {id: e, count: 2, kind: generator, max_mw: {min: 100, max: 300}, price: {min: 10, max: 30},
     agent: {strategy: two-settlement-generator,
             parameters: {share: [0.01, 0.5], day_ahead_margin: [0.5, 0.99], real_time_margin: [0.5, 0.99]}}}
  - {id: f, count: 2, kind: generator, max_mw: {min: 100, max: 300}, price: {min: 10, max: 30},
     agent: {strategy: two-settlement-generator,
             parameters: {share: [0.01, 0.5], day_ahead_margin: [0.5, 0.99], real_time_margin: [0.01, 0.49]}}}
  - {id: g, count: 2, kind: generator, max_mw: {min: 100, max: 300}, price: {min: 10, max: 30},
     agent: {strategy: two-settlement-generator,
             parameters: {share: [0.01, 0.5], day_ahead_margin: [0.01, 0.49], real_time_margin: [0.5, 0.99]}}}
  - {id: h, count: 2, kind: generator, max_mw: {min: 100, max: 300}, price: {min: 10, max: 30},
     agent: {strategy: two-settlement-generator,
             parameters: {share: [0.01, 0.5], day_ahead_margin: [0.01, 0.49], real_time_margin: [0.01, 0.49]}}}
  # A load's price is the retail price at which its wholesaler sells on.
  - {id: average, count: 3, kind: load, max_mw: {min: 100, max: 250}, price: 80,
     forecast: load, forecast_error: 0.05,
     agent: {strategy: two-settlement-wholesaler, parameters: {forecast: average}}}
  - {id: moving-average, count: 3, kind: load, max_mw: {min: 100, max: 250}, price: 80,
     forecast: load, forecast_error: 0.05,
     agent: {strategy: two-settlement-wholesaler, parameters: {forecast: moving-average}}}
  - {id: exponential, count: 3, kind: load, max_mw: {min: 100, max: 250}, price: 80,
     forecast: load, forecast_error: 0.05,
     agent: {strategy: two-settlement-wholesaler, parameters: {forecast: exponential}}}
  - {id: random, count: 3, kind: load, max_mw: {min: 100, max: 250}, price: 80,
     forecast: load, forecast_error: 0.05,
     agent: {strategy: two-settlement-wholesaler, parameters: {forecast: random}}}
series:
  # A made-up working day, from midnight.
  load:
    values: [0.58, 0.54, 0.52, 0.51, 0.52, 0.56, 0.64, 0.73, 0.78, 0.80, 0.80, 0.79,
             0.77, 0.76, 0.76, 0.78, 0.83, 0.88, 0.90, 0.87, 0.82, 0.75, 0.68, 0.61]
