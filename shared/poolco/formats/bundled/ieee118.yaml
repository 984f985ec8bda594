name: ieee118
description: >-
  The IEEE 118-bus system under nodal prices: 54 generators bidding at cost, and three corridors
  that fill by day.
rules:
  pricing: lmp
clock: {mode: manual, start: 2025-06-01, timezone: UTC}
network:
  case: ieee118
  # The case has no real ratings. These are made up, to hold back its largest plants.
  limits_mw: {8-9: 380, 26-30: 200, 89-92: 170}
  load_forecast: load
  load_forecast_error: 0.02
series:
  # A made-up working day, from midnight.
  load:
    values: [0.64, 0.60, 0.58, 0.57, 0.58, 0.62, 0.71, 0.81, 0.87, 0.89, 0.89, 0.88,
             0.86, 0.85, 0.85, 0.87, 0.92, 0.98, 1.00, 0.97, 0.91, 0.83, 0.75, 0.68]
