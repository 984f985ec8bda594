name: designs
description: >-
  Three buses with unit commitment, a battery, wind and solar that miss their forecasts, two reserves,
  a congestion revenue right and mitigation. The peaker asks three times its cost, and `trader` is a free
  seat for virtual bids.
rules:
  pricing: lmp
  commitment: {gap: 0.001, time_limit_seconds: 60}
  mitigation: {}
  reserves:
    - {id: spinning, requirement_mw: 60, response_minutes: 10, shortage_price: 850}
    - {id: down, direction: down, requirement_mw: 15, shortage_price: 150}
clock: {mode: manual, start: 2025-06-01, timezone: UTC}
network:
  buses: [{id: hills}, {id: plain}, {id: city}]
  lines:
    - {id: hills-plain, from_bus: hills, to_bus: plain, reactance: 0.1, limit_mw: 300}
    - {id: plain-city, from_bus: plain, to_bus: city, reactance: 0.1, limit_mw: 300}
    - {id: hills-city, from_bus: hills, to_bus: city, reactance: 0.1, limit_mw: 200}
series:
  load: [0.56, 0.52, 0.5, 0.5, 0.52, 0.58, 0.68, 0.76, 0.79, 0.8, 0.8, 0.8,
         0.8, 0.8, 0.81, 0.84, 0.9, 0.97, 1.0, 0.98, 0.91, 0.81, 0.7, 0.61]
  wind: [0.7, 0.75, 0.8, 0.8, 0.75, 0.7, 0.6, 0.5, 0.4, 0.35, 0.3, 0.3,
         0.3, 0.3, 0.3, 0.3, 0.25, 0.25, 0.3, 0.35, 0.45, 0.55, 0.6, 0.65]
  sun: [0, 0, 0, 0, 0, 0.05, 0.2, 0.4, 0.6, 0.75, 0.85, 0.9,
        0.9, 0.85, 0.75, 0.6, 0.4, 0.2, 0.05, 0, 0, 0, 0, 0]
participants:
  - id: steam
    agent: {strategy: truthful}
    resources:
      - id: coal
        kind: generator
        bus: hills
        min_mw: 100
        max_mw: 280
        cost: {constant: 300, steps: [{mw: 200, price: 19}, {mw: 80, price: 23}]}
        commitment:
          startup_cost: 12000
          warm_starts: [{within_hours: 12, share: 0.6}]
          min_up_hours: 8
          min_down_hours: 8
          ramp_up_mw_per_hour: 90
          ramp_down_mw_per_hour: 90
          initial: {running: true, mw: 180}
  - id: gas
    agent: {strategy: truthful}
    resources:
      - id: combined-cycle
        kind: generator
        bus: plain
        min_mw: 60
        max_mw: 200
        cost: {constant: 200, steps: [{mw: 140, price: 31}, {mw: 60, price: 36}]}
        commitment: {startup_cost: 3000, min_up_hours: 4, min_down_hours: 3, ramp_up_mw_per_hour: 180}
  - id: peaker
    agent: {strategy: markup, parameters: {markup: 3}}
    resources:
      - id: turbine
        kind: generator
        bus: city
        min_mw: 15
        max_mw: 120
        cost: {constant: 80, linear: 58}
        commitment: {startup_cost: 400, quick_start: true}
  - id: green
    agent: {strategy: renewable, parameters: {confidence: 0.7, reserves: false}}
    resources:
      - {id: wind, kind: wind, bus: hills, max_mw: 150, forecast: wind, forecast_error: 0.15}
      - {id: solar, kind: solar, bus: city, max_mw: 100, forecast: sun, forecast_error: 0.1}
  - id: battery
    agent: {strategy: storage}
    resources:
      - id: battery
        kind: storage
        bus: city
        max_mw: 30
        cost: {linear: 2}
        storage: {capacity_mwh: 120, initial_mwh: 40, final_mwh: 40, charge_efficiency: 0.92, discharge_efficiency: 0.92}
  - id: utility
    agent: {strategy: truthful}
    resources:
      - {id: city, kind: load, bus: city, max_mw: 470, forecast: load, forecast_error: 0.01}
  - id: trader
    resources:
      - {id: virtual, kind: virtual, bus: city, max_mw: 20}
rights:
  - {id: hills-to-city, participant: utility, source: hills, sink: city, mw: 200}
