"""Series whose workings are known."""

from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from poolco_forecasting.timetables import table_from

MONDAY = date(2025, 1, 6)


def instants(days, first=MONDAY, zone="UTC", minutes=60):
    begin, end = (
        datetime.combine(first + timedelta(days=n), time(), ZoneInfo(zone)).astimezone(UTC) for n in (0, days)
    )
    step = timedelta(minutes=minutes)
    return [begin + n * step for n in range((end - begin) // step)]


def columns(times, seed=0, noise=1.0):
    """price = 0.05 · load + 4 · gas − 30, plus normal noise. Load varies by hour, weekday and weather."""
    rng = np.random.default_rng(seed)
    hours = np.array([(instant - times[0]) / timedelta(hours=1) for instant in times])
    day = (hours // 24).astype(int)
    weather, gas = rng.normal(0, 80, day[-1] + 1), 3 + rng.normal(0, 0.03, day[-1] + 1).cumsum()
    load = 1000 - 200 * np.cos(2 * np.pi * hours / 24) - 100 * (day % 7 > 4) + weather[day]
    price = 0.05 * load + 4 * gas[day] - 30 + rng.normal(0, noise, len(times))
    return {"price": price, "load": load, "gas": gas[day]}


def market(days, first=MONDAY, zone="UTC", minutes=60, **options):
    times = instants(days, first, zone, minutes)
    return table_from(times, columns(times, **options), zone, "made up")


def changed(table, **values):
    return replace(table, values={**table.values, **values})


def history(days, first=MONDAY, zone="UTC", minutes=60):
    """As JSON: `days` days of prices, and one more of load."""
    times = instants(days + 1, first, zone, minutes)
    values, past = columns(times), len(instants(days, first, zone, minutes))
    prices = values["price"][:past].tolist() + [None] * (len(times) - past)
    return {
        "time": [instant.isoformat() for instant in times],
        "timezone": zone,
        "columns": {"price": prices, "load": values["load"].tolist()},
    }


def csv_text(days):
    times = instants(days)
    rows = zip(times, *columns(times).values(), strict=True)
    lines = (f"{instant:%Y-%m-%d %H:%M:%S},{p:.2f},{load:.1f},{gas:.4f}" for instant, p, load, gas in rows)
    return "\n".join(["time,price,load,gas", *lines, ""])
