"""A run's folder: its tables, written as the auctions settle, its scenario and its report."""

from collections import defaultdict
from collections.abc import Iterable
from contextlib import ExitStack
from datetime import date
from itertools import islice
from pathlib import Path
from typing import TextIO

from poolco.formats.export import csv_lines
from poolco.formats.scenarios import save_scenario
from poolco.schemas.lab import RunResult
from poolco_core.market import Market, Outcome, statements_of
from poolco_core.market.tables import COLUMNS, STATEMENT_COLUMNS, statement_rows, table_csv
from poolco_lab.headless.report import report_of_run
from poolco_lab.headless.summary import Summary


def write_run(market: Market, outcomes: Iterable[Outcome], folder: Path) -> RunResult:
    """Running the folder's `scenario.json` gives the same tables again."""
    folder.mkdir(parents=True, exist_ok=True)
    save_scenario(market.scenario, folder / "scenario.json")
    summary = Summary(market)
    days: dict[date, list[Outcome]] = defaultdict(list)
    with ExitStack() as stack:
        files: dict[str, TextIO] = {}
        for name, columns in (*COLUMNS.items(), ("statements", STATEMENT_COLUMNS)):
            files[name] = stack.enter_context(
                (folder / f"{name}.csv").open("w", encoding="utf-8", newline="")
            )
            files[name].writelines(csv_lines(columns, ()))

        for outcome in outcomes:
            summary.add(outcome)
            for table in COLUMNS:
                files[table].write(table_csv(market, outcome, table))
            day = market.timeline.day_of(outcome.auction.intervals[0])
            days[day].append(outcome)
            if len(days[day]) > len(market.timeline.real_time(day)):
                rows = statement_rows(statements_of(market, day, days.pop(day)))
                files["statements"].writelines(islice(csv_lines((), rows), 1, None))
    result = summary.result()
    report_of_run(result).write(folder / "report.html")
    return result
