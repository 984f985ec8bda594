"""The arguments with which every subcommand says what data to read."""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from poolco.schemas.tables import TableOptions
from poolco_sandbox.table_flags import table_flags

_Command = Callable[..., None]


def repeated(flag: str, metavar: str, help: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=f"{help} Repeat for more.")


def dated(help: str) -> Any:
    return typer.Option(formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help=help)


@dataclass(frozen=True)
class Data:
    file: Annotated[
        Path, typer.Argument(help="A table of series, as text or a workbook.", show_default=False)
    ]
    table: TableOptions
    target: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="The column to forecast or explain.")
    ] = None
    known: Annotated[
        list[str] | None, repeated("--known", "COLUMN", "Is known a day ahead, like a load forecast.")
    ] = None
    inputs: Annotated[
        list[str] | None, repeated("--input", "COLUMN", "Use it; by default, the other columns.")
    ] = None
    no_inputs: Annotated[bool, typer.Option("--no-inputs", help="Use no column that is not named.")] = False
    joined: Annotated[list[Path] | None, repeated("--join", "FILE", "Add its columns, matched on time.")] = (
        None
    )
    since: Annotated[datetime | None, dated("Leave out the days before this.")] = None
    until: Annotated[datetime | None, dated("Leave out the days after this.")] = None
    level: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Sorts days by level; by default, the load.")
    ] = None
    seed: Annotated[int, typer.Option(metavar="N", help="For the networks' random numbers.")] = 0


def data_flags(without: Sequence[str] = ()) -> Callable[[_Command], _Command]:
    """Give a command a flag for each field of Data, and pass them to its parameter `data`."""
    names = [field.name for field in fields(Data) if field.name not in without]

    def decorate(command: _Command) -> _Command:
        @functools.wraps(command)
        def with_flags(**arguments: Any) -> None:
            data = Data(**{name: arguments.pop(name) for name in names})
            command(data=data, **arguments)

        shared = [inspect.signature(Data).parameters[name] for name in names]
        own = [p for p in inspect.signature(command).parameters.values() if p.name != "data"]
        parameters = [p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in (*shared, *own)]
        vars(with_flags)["__signature__"] = inspect.Signature(parameters)
        return table_flags()(with_flags)

    return decorate
