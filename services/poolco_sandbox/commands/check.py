"""`poolco check`"""

import secrets
from pathlib import Path
from typing import Annotated

import typer

_STYLES = {"passed": "green", "failed": "bold red", "skipped": "yellow"}


def command(
    url: Annotated[str, typer.Argument(help="Where the strategy service takes its calls.")],
    secret: Annotated[
        str | None, typer.Option(envvar="POOLCO_STRATEGY_SECRET", help="What it checks signatures with.")
    ] = None,
    junit: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write JUnit XML.")] = None,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", min=0.01, max=600, help="For each call.")] = 10,
    real_time: Annotated[bool, typer.Option(help="Call it in real-time auctions too.")] = True,
) -> None:
    """Drive a strategy service through awkward markets. The exit status is 1 if it fails in any."""
    from rich import box
    from rich.console import Console
    from rich.progress import track
    from rich.table import Table
    from rich.text import Text

    from poolco.remote.calling import StrategyService, parse_url
    from poolco_lab.conformance.checking import check_service
    from poolco_lab.conformance.junit import junit_xml
    from poolco_sandbox.clear.display import plain

    service = StrategyService(parse_url(url), secret or secrets.token_hex(), timeout)
    checks = check_service(
        service, ("day-ahead", "real-time") if real_time else ("day-ahead",), knows_secret=bool(secret)
    )
    errors = Console(stderr=True)
    verdicts = list(track(checks, "Checking", console=errors, transient=True, disable=not errors.is_terminal))

    table = Table("Check", "Result", box=box.SIMPLE_HEAD, show_edge=False)
    table.add_column("What happened", overflow="fold")
    for verdict in verdicts:
        table.add_row(
            verdict.name,
            Text(verdict.status, _STYLES[verdict.status]),
            Text(plain(verdict.cause or verdict.about)),
        )
    statuses: list[str] = [verdict.status for verdict in verdicts]
    Console().print(table)
    print("\n" + ", ".join(f"{statuses.count(status)} {status}" for status in _STYLES))
    if junit:
        junit.write_bytes(junit_xml(verdicts))
    if "failed" in statuses:
        raise typer.Exit(1)
