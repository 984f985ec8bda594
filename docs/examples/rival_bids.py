"""Forecast a rival's bids from a market's own history.

    export POOLCO_OPERATOR_KEY=a-key-of-your-own-choosing
    poolco up --empty &
    python docs/examples/rival_bids.py http://127.0.0.1:8000

Two rivals raise their offers when the load is high, and a third follows a drifting fuel price. The analyst
is told none of this, and has only a spectator's key.
"""

import os
import sys
from datetime import date, timedelta

import httpx
import numpy as np

import poolco

DAYS, START = 60, date(2025, 6, 1)
SELLERS = ("hawk", "kite", "dove")

url, operator_key = sys.argv[1], os.environ["POOLCO_OPERATOR_KEY"]
rng = np.random.default_rng(0)
load_mw = np.outer(rng.uniform(150, 250, DAYS + 1), 1 - 0.25 * np.cos(np.arange(24) / 24 * 2 * np.pi))
fuel = 25 + rng.normal(0, 0.5, DAYS).cumsum()
scenario = {
    "name": "rivals",
    "rules": {"real_time": "none", "disclosure_hours": 12},
    "clock": {"mode": "manual", "start": START.isoformat()},
    "series": {"load": {"values": (load_mw.ravel() / 400).tolist()}},
    "participants": [
        *({"id": name, "resources": [{"id": name, "kind": "generator", "max_mw": 120}]} for name in SELLERS),
        {"id": "city", "resources": [{"id": "city", "kind": "load", "max_mw": 400, "forecast": "load"}]},
        {"id": "analyst"},
    ],
}

operator = poolco.Client(url, operator_key)
market = operator.create_market(scenario)
keys = {seat.id: seat.api_key for seat in market.participants}
traders = {name: poolco.Client(url, keys[name]) for name in (*SELLERS, "city")}
for day in range(DAYS):
    auction = operator.auction(market.id, "day-ahead")
    scarcity = np.maximum(load_mw[day] - 200, 0)
    curves = {
        "hawk": [(120, price) for price in 20 + 0.3 * scarcity + rng.normal(0, 0.5, 24)],
        "kite": [(120, price) for price in 30 + 0.1 * scarcity + rng.normal(0, 0.5, 24)],
        "dove": [(120, fuel[day])] * 24,
        "city": [(mw, None) for mw in load_mw[day]],
    }
    for name, curve in curves.items():
        bids = [
            {"resource": name, "intervals": [interval], "segments": [{"mw": mw, "price": price}]}
            for interval, (mw, price) in zip(auction.intervals, curve, strict=True)
        ]
        traders[name].place_bids(market.id, auction.id, bids)
    operator.advance(market.id, f"{START + timedelta(days=day)}T00:00:00Z")

analyst = httpx.Client(base_url=url, headers={"Authorization": f"Bearer {keys['analyst']}"}, timeout=60)


def ask(route, **request):
    answer = analyst.post(
        f"/v1/forecasting/{route}", json={"market": market.id, **request}
    ).raise_for_status()
    if answer.status_code != 202:
        return answer.json()
    while True:
        job = analyst.get(answer.headers["Location"], params={"wait": 30}).json()
        if job["status"] not in ("queued", "running"):
            return job["result"] or sys.exit(f"The job {job['status']}: {job['error']}")


analysis = ask("analyses", target="load")
rho = {found["column"]: found["rho"] for found in analysis["correlations"]}
for group in analysis["bidder_groups"]:
    print("Alike:", ", ".join(f"{bidder} (ρ with load {rho[bidder]:.2f})" for bidder in group["members"]))

rival = max((column for column in rho if column.startswith("abp:")), key=rho.get)
models = ["naive", "linear", "piecewise", "network", "quick", "combination"]
for run in ask("backtests", target=rival, known=["load"], test_days=20, models=models)["runs"]:
    print(f"{run['model']:12} MAE {run['scores']['mae']:.2f}")

noon = ask("forecasts", target=rival, known=["load"], quantiles=[0.1, 0.9])["intervals"][12]
low, high = (quantile["value"] for quantile in noon["quantiles"])
print(f"At {noon['time']}, {rival} should ask {noon['forecast']:.2f} (80 %: {low:.2f} to {high:.2f}).")
print(f"Its rule gives {20 + 0.3 * max(load_mw[DAYS, 12] - 200, 0):.2f}.")
