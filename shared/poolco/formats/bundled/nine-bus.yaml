name: nine-bus
description: >-
  Sakk, Thomas and Zimmerman's sequential auction: three learn-and-predict bidders on the nine-bus AC
  network, paid as bid. Their prices may add up to 20 for 25 rounds, and to 12 for 20 more.
rules:
  pricing: pay-as-bid
  flow: ac
  real_time: none
  sequential:
    rounds: 45
    stop_when_unchanged: false
    broadcast: bids
    cap: 20
    cap_on: sum-of-prices
    cap_changes: [{from_round: 26, cap: 12}]
clock: {mode: manual, start: 2025-06-01, timezone: UTC, days: 1}
network: {case: ieee9}
# The limits are the case's. The paper gives only the order of the costs, and these fit under its caps.
participants:
  - id: G1
    agent: {strategy: learn-and-predict}
    resources:
      - {id: G1, kind: generator, bus: "1", min_mw: 10, max_mw: 250, cost: {linear: 3},
         min_mvar: -300, max_mvar: 300}
  - id: G2
    agent: {strategy: learn-and-predict}
    resources:
      - {id: G2, kind: generator, bus: "2", min_mw: 10, max_mw: 300, cost: {linear: 2},
         min_mvar: -300, max_mvar: 300}
  - id: G3
    agent: {strategy: learn-and-predict}
    resources:
      - {id: G3, kind: generator, bus: "3", min_mw: 10, max_mw: 270, cost: {linear: 1},
         min_mvar: -300, max_mvar: 300}
