name: three-bus
description: >-
  A loop in which both generators face line limits. Example 2 of Peng and Tomsovic (2003).
  At cost no line is full; line 1-2 fills when east bids high.
rules:
  pricing: uniform
  congestion: least-curtailment
  compensation: quadratic
clock: {mode: manual, start: 2025-06-01, timezone: UTC}
network:
  buses: [{id: "1"}, {id: "2"}, {id: "3"}]
  # The paper gives shift factors, and these are the reactances that they imply.
  lines:
    - {id: 1-2, from_bus: "1", to_bus: "2", reactance: 0.3, limit_mw: 78}
    - {id: 2-3, from_bus: "2", to_bus: "3", reactance: 0.1, limit_mw: 300}
    - {id: 1-3, from_bus: "1", to_bus: "3", reactance: 0.6, limit_mw: 225}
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
      - {id: L1, kind: load, bus: "3", max_mw: 375, benefit: {linear: 30, quadratic: -0.04}}
