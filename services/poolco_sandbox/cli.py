"""The `poolco` command. Each module of `commands` is one subcommand."""

import pkgutil
import re
import sys
from importlib import import_module
from typing import Annotated, NoReturn

import typer
from pydantic import ValidationError

from poolco.errors import PoolcoError, from_validation
from poolco_sandbox import commands
from poolco_sandbox.threads import use_one_thread

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"poolco {version('poolco')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """An electricity market sandbox: start it in one command, bid into it over HTTP, test against it."""


def create_cli(only: str | None = None) -> typer.Typer:
    """The command line. If `only` names a subcommand, the others are not even imported."""
    cli = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        # A box breaks a message across lines, so a script or a log gets plain text.
        rich_markup_mode="rich" if sys.stderr.isatty() else None,
        context_settings={"terminal_width": 120},
    )
    cli.callback()(_root)
    modules = {m.name.rstrip("_").replace("_", "-"): m.name for m in pkgutil.iter_modules(commands.__path__)}
    for name in [only] if only in modules else modules:
        module = import_module(f"{commands.__name__}.{modules[name]}")
        if hasattr(module, "app"):
            cli.add_typer(module.app, name=name)
        else:
            cli.command(name)(module.command)
    return cli


def _refuse(message: str) -> NoReturn:
    # A message may quote a user's file, whose control characters must not drive the terminal.
    print(f"poolco: {_CONTROL.sub(lambda match: ascii(match[0])[1:-1], message)}", file=sys.stderr)
    sys.exit(2)


def main() -> None:
    use_one_thread()
    try:
        create_cli(only=sys.argv[1] if len(sys.argv) > 1 else None)(prog_name="poolco")
    except PoolcoError as error:
        _refuse(str(error))
    except ValidationError as error:
        _refuse(str(from_validation(error.errors())))
    except OSError as error:
        _refuse(f"{error.filename}: {error.strerror}." if error.filename else str(error))
