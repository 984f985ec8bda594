"""Results go to standard output; notes and progress go to standard error."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from pydantic import BaseModel
from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table
from rich.text import Text

from poolco_forecasting.tabulation import Tabulated
from poolco_sandbox.clear.display import plain

_WIDTH_WHEN_PIPED = 160


def show(tables: Iterable[Tabulated]) -> None:
    console = Console(width=None if sys.stdout.isatty() else _WIDTH_WHEN_PIPED)
    for tabulated in tables:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False)
        for number, name in enumerate(tabulated.header):
            table.add_column(
                Text(name), justify="left" if number < tabulated.labels else "right", overflow="fold"
            )
        for row in tabulated.rows:
            table.add_row(*(Text(plain(cell)) for cell in row))
        console.print(Text(plain(tabulated.title), style="bold"), table, "")


def show_json(result: BaseModel) -> None:
    sys.stdout.buffer.write(result.model_dump_json().encode() + b"\n")


def show_notes(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"Note: {plain(note)}", file=sys.stderr)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    with Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty()) as bar:
        task = bar.add_task(label, total=1)
        yield lambda share: bar.update(task, completed=share)
