"""`poolco scenarios`: list the bundled scenarios, or print one."""

from datetime import UTC, datetime
from typing import Annotated

import typer


def command(
    scenario: Annotated[
        str | None, typer.Argument(metavar="[SCENARIO]", help="A bundled scenario's name, or a file.")
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON, as POST /v1/markets takes it.")
    ] = False,
    expanded: Annotated[
        bool, typer.Option("--expand", help="List every bus and participant of a case or population.")
    ] = False,
) -> None:
    """List the bundled scenarios, or check one and print it with its files inlined."""
    from poolco.formats.expand import expand
    from poolco.formats.scenarios import dump_scenario
    from poolco_sandbox.scenarios import find

    if scenario is None:
        _list(as_json)
        return
    found = find(scenario)
    whole = expand(found, datetime.now(UTC).date())
    typer.echo(dump_scenario(whole if expanded else found, "json" if as_json else "yaml"), nl=False)


def _list(as_json: bool) -> None:
    import json

    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from poolco_sandbox.scenarios import find, names

    scenarios = [find(name) for name in names()]
    if as_json:
        typer.echo(json.dumps([{"name": s.name, "description": s.description} for s in scenarios], indent=2))
        return
    table = Table("Name", "Pricing", "Clock", "Description", box=None, pad_edge=False)
    for scenario in scenarios:
        table.add_row(
            *map(Text, (scenario.name, scenario.rules.pricing, scenario.clock.mode, scenario.description))
        )
    Console().print(table)
