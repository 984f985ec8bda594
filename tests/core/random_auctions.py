"""Seeded books and grids. Round numbers make ties and degenerate corners common."""

import numpy as np

from poolco.schemas.network import Bus, Line, Network
from poolco_core.book import book_of
from poolco_core.grid import Grid

FLOOR, CAP = -500.0, 3000.0


def grid_of(*lines, buses=None):
    """From (from_bus, to_bus, reactance, limit_mw[, other fields]), with buses numbered from zero."""
    buses = buses or 1 + max(max(line[:2]) for line in lines)
    built = [
        Line(id=f"L{n}", from_bus=str(a), to_bus=str(b), reactance=x, limit_mw=limit, **dict(*more))
        for n, (a, b, x, limit, *more) in enumerate(lines)
    ]
    return Grid(Network(buses=[Bus(id=str(bus)) for bus in range(buses)], lines=built))


def sell(mw, price, price_end=None, *, bus=0, firm=False):
    return True, mw, price, price if price_end is None else price_end, firm, bus


def buy(mw, price=np.nan, price_end=None, *, bus=0):
    return False, mw, price, price if price_end is None else price_end, False, bus


def orders(*rows, interval=None, intervals=1):
    """A book with a unit for each `sell` or `buy`."""
    sells, mw, price, price_end, firm, bus = zip(*rows, strict=True) if rows else [()] * 6
    columns = {"price_end": price_end, "firm": firm, "bus": bus, "interval": interval}
    return book_of(sells, range(len(rows)), mw, price, intervals=intervals, **columns)


def random_grid(rng, buses):
    """Mostly connected, with parallel lines, taps, phase shifters and lines that have no limit."""
    ends = [(int(rng.integers(bus)), bus) for bus in range(1, buses) if bus == 1 or rng.random() < 0.93]
    ends += [tuple(rng.choice(buses, 2, replace=False).tolist()) for _ in range(rng.integers(buses + 1))]
    lines = []
    for a, b in ends:
        limit = rng.choice([20.0, 40.0, 50.0, 100.0, 200.0, None])
        more = (
            {"phase_shift_degrees": rng.uniform(-0.5, 0.5), "tap_ratio": 1.05} if rng.random() < 0.1 else {}
        )
        if limit and rng.random() < 0.5:
            more["emergency_limit_mw"] = 1.5 * limit
        lines.append((a, b, float(rng.choice([0.1, 0.1, 0.2, rng.uniform(0.05, 0.5)])), limit, more))
    return grid_of(*lines, buses=buses)


def random_book(rng, units, *, buses=1, intervals=1, sloped=0.0, firm=0.2):
    """Curves of up to three rows, of which the shares `sloped` and `firm` are so."""
    sells = np.arange(units) % 2 == 0
    rows = []
    for interval in range(intervals):
        for unit in np.flatnonzero(rng.random(units) < 0.9):
            direction = 1 if sells[unit] else -1
            price = 10.0 * rng.integers(-1, 5) + (0 if sells[unit] else 30)
            for position in range(rng.integers(1, 4)):
                mw = 10.0 * rng.integers(1, 6) if rng.random() < 0.8 else rng.uniform(0.01, 60)
                if position == 0 and rng.random() < firm * (0.5 if sells[unit] else 1):
                    rows.append((interval, unit, mw, price if sells[unit] else np.nan, np.nan, True))
                    continue
                end = price + direction * rng.choice([1e-9, 1e-5, 0.01, 5, 10, 10]) * (rng.random() < sloped)
                rows.append((interval, unit, mw, price, end, False))
                price = end + direction * 10.0 * rng.integers(0, 2)
    interval, unit, mw, price, price_end, firms = zip(*rows, strict=True) if rows else [()] * 6
    columns = {"price_end": price_end, "firm": firms, "interval": interval}
    return book_of(
        sells, unit, mw, price, intervals=intervals, bus=rng.integers(buses, size=units), **columns
    )


def objective(book, mw):
    """[T]"""
    return book.area(mw) @ book.sign


def regret(book, mw, price):
    """The most, per MWh, that a row that is not firm would gain by trading otherwise at `price` [T, U]."""
    taken = book.fill(mw)
    gain = (price.ravel()[book.curve] - book.price - book.slope * taken) * book.sign[book.unit]
    wish = np.maximum(gain * (taken < book.mw - 1e-6), -gain * (taken > 1e-6))
    return np.nan_to_num(wish[~book.firm]).max(initial=0)
