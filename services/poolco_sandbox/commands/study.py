"""`poolco study`: runs a paper's experiment again."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from poolco.errors import InvalidInput

if TYPE_CHECKING:
    from poolco_lab.study import StudyResult


def command(
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME",
            help="congestion-game, pay-as-bid, conjecture, two-settlement, sequential-bidding or bidders.",
        ),
    ],
    seed: Annotated[int, typer.Option(min=0, max=2**62, help="Fixes every random draw.")] = 0,
    quick: Annotated[bool, typer.Option("--quick", help="Run a smaller version.")] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the figures as JSON, and nothing else.")
    ] = False,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The HTML report: by default NAME.html, or none with --json."),
    ] = None,
) -> None:
    """Run a paper's experiment again, and show the computed figures beside the published ones."""
    from rich.console import Console
    from rich.progress import Progress

    from poolco_lab.studies import run_study

    if out and (out.is_dir() or not out.parent.is_dir()):
        raise InvalidInput("invalid_value", "Name a file in a folder that exists.", "--out")
    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task("Running", total=1)
        study = run_study(name, seed, quick=quick, progress=lambda share: bar.update(task, completed=share))
    if as_json:
        sys.stdout.buffer.write(study.result().model_dump_json().encode() + b"\n")
    else:
        _show(study.result())
        out = out or Path(f"{name}.html")
    if out:
        study.report().write(out)
        print(f"The report is in {out}.", file=sys.stderr)


def _show(result: "StudyResult") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Column, Table

    from poolco_lab.study import tables

    console = Console(markup=False, highlight=False)
    console.print(result.title, style="bold")
    console.print(result.source)
    for section in result.sections:
        console.print(f"\n{section.title}", style="bold")
        for header, *rows in tables(section.figures, section.findings):
            columns = (
                Column(h, justify="right" if h in ("Computed", "Published") else "left") for h in header
            )
            table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False)
            for row in rows:
                table.add_row(*row)
            console.print(table)
