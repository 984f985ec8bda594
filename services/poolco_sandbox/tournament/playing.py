"""A tournament in the terminal: a progress bar, and then its tables."""

import os
from collections.abc import Sequence
from pathlib import Path

from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Column, Table

from poolco.formats.export import write_csv
from poolco.schemas.lab import Score, Tournament, TournamentResult
from poolco_lab.tournaments import report
from poolco_lab.tournaments.local import run_tournament
from poolco_runtime.settings import load_settings
from poolco_sandbox.clear.display import plain

_MOST_FAULTS = 5


def play(tournament: Tournament, workers: int | None, folder: Path) -> TournamentResult:
    errors = Console(stderr=True)
    with Progress(console=errors, transient=True, disable=not errors.is_terminal) as bar:
        task = bar.add_task("Playing", total=1)
        result = run_tournament(
            tournament,
            workers=workers or _cores(),
            journal=folder / "unfinished.txt",
            strategy_hosts=load_settings().strategy_hosts,
            progress=lambda share: bar.update(task, completed=share),
        )
    (folder / "result.json").write_text(result.model_dump_json(indent=2), encoding="utf-8")
    rows = (
        (number, result.scenarios[match.scenario], match.seed, match.rules, *dict(score).values())
        for number, match in enumerate(result.matches, 1)
        for score in match.scores
    )
    write_csv(folder / "scores.csv", ("match", "scenario", "seed", "rules", *Score.model_fields), rows)
    report.report_of_tournament(result).write(folder / "report.html")
    return result


def show(result: TournamentResult, folder: Path) -> None:
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = max(console.width, 120)
    console.print(plain(f"{result.name}: {report.subtitle(result)}"), style="bold")

    def table(title: str, header: Sequence[str], rows: Sequence[Sequence[str]], names: int) -> None:
        columns = (
            Column(name, justify="left" if n < names else "right", overflow="fold")
            for n, name in enumerate(header)
        )
        shown = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, 1))
        for row in rows:
            shown.add_row(*map(plain, row))
        console.print(plain(title), style="bold", end="\n" if title else "")
        console.print(shown, "")

    console.print()
    if result.tables[0].rules is not None:
        table("", report.MEASURE_COLUMNS, report.measure_rows(result), 1)
        console.print(report.MEASURES_NOTE, "\n", style="dim")
    boards = [each for each in result.tables if each.leaderboard]
    for each in boards:
        table(each.rules or "", report.LEADERBOARD_COLUMNS, report.leaderboard_rows(each), 2)
    if boards:
        console.print(report.LEADERBOARD_NOTE, "\n", style="dim")
    faults = report.fault_rows(result)
    for where, what, why in faults[:_MOST_FAULTS]:
        console.print(plain(f"{what} ({where}). {why}"))
    if len(faults) > _MOST_FAULTS:
        console.print(f"… and {len(faults) - _MOST_FAULTS:,} more", style="dim")
    console.print(f"Open {folder / 'report.html'}.", soft_wrap=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
