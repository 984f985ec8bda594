"""Each page of the dashboard, opened in Chromium on a year of history and on a week."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.measure import duration, print_table
from tests.dashboard.browser import HOW_TO_GET_ONE, find_browser, launched
from tests.dashboard.openings import PAGES, aged_market, open_afresh, signed_in
from tests.system.stacks import Embedded

REPEATS = 9


def timed_opening(visit, venue, name):
    started = time.perf_counter()
    open_afresh(visit, venue, name)
    return time.perf_counter() - started


def compare(name, visits):
    """The two are opened in turn, so that a busy moment slows both."""
    times = [[timed_opening(visit, venue, name) for visit, venue in visits] for _ in range(REPEATS)]
    week, year = map(statistics.median, zip(*times, strict=True))
    requests = [sum("/v1/" in request.url for request in visit.requests) for visit, _ in visits]
    assert not any(visit.complaints for visit, _ in visits)
    return [name, duration(week), duration(year), f"{year / week:.2f} ×", *requests]


def main():
    path = find_browser() or sys.exit(HOW_TO_GET_ONE)
    with tempfile.TemporaryDirectory() as folder, Embedded(Path(folder)) as sandbox, sandbox.http() as http:
        print(
            "Clearing a year of day-ahead and hourly real-time auctions, which takes some minutes.",
            file=sys.stderr,
        )
        venues = [aged_market(http, days, real_time="full") for days in (7, 365)]
        with launched(path) as browser:
            visits = [(signed_in(browser, sandbox, venue), venue) for venue in venues]
            rows = [compare(name, visits) for name in PAGES]
    columns = ["Page", "A week", "A year", "Year over week", "Requests, week", "Requests, year"]
    print_table("Opening the dashboard, until all of a page is drawn", columns, rows)


if __name__ == "__main__":
    main()
