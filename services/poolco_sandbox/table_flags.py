"""The table reader's options as command-line flags."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer
from pydantic import ValidationError

from poolco.errors import InvalidInput, from_validation
from poolco.schemas.tables import TIME_OPTIONS, TableOptions

_Command = Callable[..., None]
_METAVARS = {
    "decimal": ".|,",
    "header_row": "LINE",
    "names": "A,B,...",
    "where": "COLUMN=VALUE",
    "first_hour": "0|1",
    "hour_25": "last|repeat",
    "date_order": "dmy|mdy|ymd",
    "duplicates": "refuse|first|last|mean",
    **dict.fromkeys(("time", "hour", "pivot", "value"), "COLUMN"),
}
_REPEATED = ("names", "where", "missing")


def table_flags(times: bool = True) -> Callable[[_Command], _Command]:
    """Give a command a flag for each option, and pass them to its parameter `table` as TableOptions."""
    names = [name for name in TableOptions.model_fields if times or name not in TIME_OPTIONS]

    def decorate(command: _Command) -> _Command:
        @functools.wraps(command)
        def with_flags(**arguments: Any) -> None:
            given = {name: arguments.pop(f"table_{name}") for name in names}
            command(**arguments, table=_options(given))

        own = [p for p in inspect.signature(command, eval_str=True).parameters.values() if p.name != "table"]
        parameters = [*own, *map(_flag, names)]
        vars(with_flags)["__signature__"] = inspect.Signature(parameters)
        with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return with_flags

    return decorate


def _flag(name: str) -> inspect.Parameter:
    flag = typer.Option(
        _spelling(name),
        help=TableOptions.model_fields[name].description,
        metavar=_METAVARS.get(name, "TEXT"),
        rich_help_panel="Reading tables",
    )
    annotation = Annotated[list[str] | None, flag] if name in _REPEATED else Annotated[str | None, flag]
    return inspect.Parameter(
        f"table_{name}", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _spelling(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _options(given: dict[str, Any]) -> TableOptions:
    given["names"] = [name.strip() for names in given["names"] or () for name in names.split(",")]
    try:
        return TableOptions.model_validate(
            {name: value for name, value in given.items() if value is not None}
        )
    except ValidationError as error:
        cause = from_validation(error.errors())
        raise InvalidInput(cause.code, cause.detail, _spelling(cause.field or "")) from None
