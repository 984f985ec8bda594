"""`poolco run`"""

from pathlib import Path
from typing import Annotated

import typer


def command(
    scenario: Annotated[str, typer.Argument(help="A scenario file, or the name of a bundled one.")],
    seed: Annotated[
        int | None, typer.Option(min=0, max=2**63 - 1, help="In place of the scenario's.")
    ] = None,
    days: Annotated[int | None, typer.Option(min=1, help="By default the scenario's, or else 7.")] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the tables and the report go.")] = Path(
        "out"
    ),
) -> None:
    """Run a scenario in this process, and write its tables and an HTML report."""
    from poolco_sandbox.headless_run import run
    from poolco_sandbox.scenarios import find

    run(find(scenario), seed, days, out)
