name: two-bus
description: >-
  Two like generators and a city, with an 80 MW line that holds one of them back.
  Example 1 of Peng and Tomsovic (2003), with everyone bidding at cost.
rules:
  pricing: uniform
  congestion: least-curtailment
  compensation: lost-profit
  price_floor: -500
  price_cap: 3000
clock: {mode: manual, start: 2025-06-01, timezone: UTC}
network:
  buses: [{id: "1"}, {id: "2"}]
  lines:
    - {id: 1-2, from_bus: "1", to_bus: "2", reactance: 0.1, limit_mw: 80}
participants:
  - id: west
    agent: {strategy: truthful}
    resources:
      - {id: G1, kind: generator, bus: "1", max_mw: 300, cost: {linear: 10, quadratic: 0.01}}
  - id: east
    agent: {strategy: truthful}
    resources:
      - {id: G2, kind: generator, bus: "2", max_mw: 300, cost: {linear: 10, quadratic: 0.01}}
  - id: city
    agent: {strategy: truthful}
    resources:
      - {id: L1, kind: load, bus: "2", max_mw: 375, benefit: {linear: 30, quadratic: -0.04}}
