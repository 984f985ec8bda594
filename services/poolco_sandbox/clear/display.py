"""A result as tables that a person can read."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from poolco.schemas.base import Interval
from poolco.schemas.results import Result

_MOST_ROWS = 50
_AT_LIMIT_MW = 1e-3

_Cell = str | float | None


@dataclass(frozen=True)
class _Listing:
    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[_Cell]]
    optional: Sequence[str] = ()
    """Columns that are left out when they hold nothing but zeros and blanks."""


def show(result: Result, title: str, console: Console, *, everything: bool) -> None:
    """One interval is shown in full, and several in summary unless `everything` is asked for."""
    summarise = len(result.totals) > 1 and not everything
    details = [_mean_prices, _energy, _busy_lines] if summarise else [_prices, _schedules, _flows]
    console.print(Text(plain(title), style="bold"))
    for listing in (build(result) for build in (_totals, _reserves, *details)):
        if listing.rows:
            console.print()
            _print(listing, console, len(listing.rows) if everything else _MOST_ROWS)
    console.print()
    for line in _conclusions(result):
        console.print(line, soft_wrap=True)


def _totals(result: Result) -> _Listing:
    columns = ["Interval", "Price", "Served MW", "Redispatched MW", "Shed MW", "Spilled MW"]
    rows = [
        (_label(t.interval), t.price, t.mw, t.redispatched_mw, t.shed_mw, t.spilled_mw) for t in result.totals
    ]
    return _Listing("Market", columns, rows, ["Interval", *columns[3:]])


def _reserves(result: Result) -> _Listing:
    rows = [
        (_label(r.interval), r.product, r.price, r.requirement_mw, r.shortfall_mw)
        for r in result.reserve_prices
    ]
    return _Listing(
        "Reserves", ["Interval", "Product", "Price", "Required MW", "Short MW"], rows, ["Short MW"]
    )


def _prices(result: Result) -> _Listing:
    rows = [(_label(p.interval), p.bus, p.price, p.energy, p.congestion, p.loss) for p in result.prices]
    columns = ["Interval", "Bus", "Price", "Energy", "Congestion", "Loss"]
    return _Listing("Prices", columns, rows if _prices_differ(result) else [], ["Interval", "Loss"])


def _mean_prices(result: Result) -> _Listing:
    by_bus = defaultdict(list)
    for price in result.prices if _prices_differ(result) else ():
        if price.price is not None:
            by_bus[price.bus].append(price.price)
    rows = [(bus, fmean(prices), min(prices), max(prices)) for bus, prices in by_bus.items()]
    return _Listing("Prices", ["Bus", "Mean", "Lowest", "Highest"], rows)


def _prices_differ(result: Result) -> bool:
    return len({(price.interval, price.price) for price in result.prices}) > len(result.totals)


def _schedules(result: Result) -> _Listing:
    rows = [(_label(s.interval), s.resource, s.side, s.mw, s.mw - s.cleared_mw) for s in result.schedules]
    columns = ["Interval", "Resource", "Side", "MW", "Redispatched MW"]
    return _Listing("Schedules", columns, rows, ["Interval", "Redispatched MW"])


def _energy(result: Result) -> _Listing:
    by_unit = defaultdict(list)
    for schedule in result.schedules:
        by_unit[schedule.resource, schedule.side].append(schedule.mw)
    rows = [(*unit, sum(mw) / len(result.totals), max(mw)) for unit, mw in by_unit.items()]
    return _Listing("Schedules", ["Resource", "Side", "Mean MW", "Peak MW"], rows)


def _flows(result: Result) -> _Listing:
    flows = sorted(
        result.flows, key=lambda f: (f.shadow_price == 0, -abs(f.mw) / (f.limit_mw or float("inf")))
    )
    rows = [
        (_label(f.interval), f.line, f.mw, f.limit_mw, f.mw - f.cleared_mw, f.shadow_price) for f in flows
    ]
    columns = ["Interval", "Line", "MW", "Limit", "Redispatched MW", "Shadow price"]
    return _Listing("Flows, fullest first", columns, rows, ["Interval", *columns[3:]])


def _busy_lines(result: Result) -> _Listing:
    by_line = defaultdict(list)
    for flow in result.flows:
        if flow.shadow_price or (flow.limit_mw and abs(flow.mw) > flow.limit_mw - _AT_LIMIT_MW):
            by_line[flow.line, flow.limit_mw].append(flow.shadow_price)
    busiest = sorted(by_line.items(), key=lambda item: -len(item[1]))
    rows = [(*line, str(len(prices)), max(prices)) for line, prices in busiest]
    columns = ["Line", "Limit", "Intervals", "Highest shadow price"]
    return _Listing("Congested lines", columns, rows, columns[3:])


def _conclusions(result: Result) -> list[Text]:
    lines = [Text(f"Objective: {result.objective:,.2f} (offers accepted less priced demand served, as bid)")]
    if result.solver and result.solver.optimum == "local":
        lines.append(Text("The optimum is a local one."))
    if result.solver and result.solver.gap is not None:
        stopped = ", when the time limit stopped the search" if result.solver.stopped_by_time_limit else ""
        lines.append(Text(f"It is within {result.solver.gap:.4%} of the optimum{stopped}."))
    if short := sum(total.shed_mw > 0 for total in result.totals):
        lines.append(Text(f"Demand is shed in {short} of {len(result.totals)} intervals.", style="yellow"))
    if result.certificate and result.certificate.passed:
        lines.append(Text(f"Certificate: all {len(result.certificate.checks)} checks passed.", style="green"))
    for check in result.certificate.checks if result.certificate else ():
        if not check.passed:
            lines.append(
                Text(f"Check FAILED by {check.violation:g}: {check.name}. {check.detail}", style="red")
            )
    return lines


def _print(listing: _Listing, console: Console, most: int) -> None:
    columns = zip(listing.columns, zip(*listing.rows, strict=True), strict=True)
    kept = {name: cells for name, cells in columns if name not in listing.optional or any(cells)}
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for name, cells in kept.items():
        table.add_column(name, justify="left" if isinstance(cells[0], str) else "right", overflow="fold")
    for row in zip(*(cells[:most] for cells in kept.values()), strict=True):
        table.add_row(*map(_text, row))
    console.print(Text(listing.title, style="bold"), table)
    if len(listing.rows) > most:
        console.print(Text(f" … and {len(listing.rows) - most:,} more; --all shows every row.", style="dim"))


def _text(cell: _Cell) -> Text:
    if isinstance(cell, str):
        return Text(plain(cell))
    return Text("-" if cell is None else f"{cell:z,.2f}")


def plain(text: str) -> str:
    """A file's own words, with nothing left in them that could drive a terminal."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def _label(interval: Interval) -> str | None:
    return interval if interval is None or isinstance(interval, str) else f"{interval:%Y-%m-%d %H:%MZ}"
