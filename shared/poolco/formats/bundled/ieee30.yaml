name: ieee30
description: >-
  The live demo: the IEEE 30-bus system, congested at the daily peak. Five generators are run by
  different bidding agents, and the sixth, G2, is yours.
rules:
  pricing: lmp
  disclosure_hours: 24
# An hour passes in 15 seconds, so the first day-ahead auction stays open for three minutes.
clock: {mode: wall, speed: 240}
network:
  case: ieee30
  # Below the case's 16 MW, so that the line fills at the peak whether or not G2 bids.
  limits_mw: {25-27: 12}
  load_forecast: load
  load_forecast_error: 0.02
participants:
  - id: you
    resources:
      - {id: G2, kind: generator, bus: "2", max_mw: 80, cost: {linear: 1.75, quadratic: 0.0175},
         min_mvar: -20, max_mvar: 60}
  # Each of these takes over the case's generator of the same name.
  - {id: G1, agent: {strategy: game-theoretic, parameters: {max_markup: 1.3}}}
  - {id: G3, agent: {strategy: conjecture, parameters: {max_markup: 1.3, min_days: 2}}}
  - {id: G4, agent: {strategy: split-markup, parameters: {markup: 1.05, sensitivity: 0.05, min_days: 1}}}
  - {id: G5, agent: {strategy: pay-as-bid, parameters: {min_days: 3}}}
  - {id: G6, agent: {strategy: random, parameters: {max_markup: 1.1}}}
series:
  # A made-up working day, from midnight.
  load:
    values: [0.70, 0.66, 0.63, 0.62, 0.63, 0.68, 0.78, 0.89, 0.96, 0.98, 0.97, 0.96,
             0.94, 0.93, 0.93, 0.95, 1.01, 1.08, 1.10, 1.07, 1.00, 0.91, 0.82, 0.75]
