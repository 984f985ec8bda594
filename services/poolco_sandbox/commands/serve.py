"""`poolco serve`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    name: Annotated[
        str,
        typer.Argument(
            help="iso, congestion, forecasting, strategy, lab, dashboard, or docs for the whole API's."
        ),
    ],
    port: Annotated[int, typer.Option(envvar="POOLCO_PORT", min=0, max=65535)] = 8000,
    host: Annotated[str, typer.Option(envvar="POOLCO_HOST", help="The address to listen on.")] = "127.0.0.1",
    data: Annotated[Path | None, typer.Option(help="The data folder.", show_default=".poolco")] = None,
    database: Annotated[str | None, typer.Option(help="A postgresql:// address.")] = None,
    broker: Annotated[str | None, typer.Option(help="A redis:// address.")] = None,
) -> None:
    """Run one service. Its jobs need a `poolco worker` with the same settings."""
    from poolco_runtime.settings import load_settings
    from poolco_sandbox.launcher.single import run_service
    from poolco_sandbox.launcher.threads import use_one_thread

    use_one_thread()
    run_service(name, load_settings(data=data, database_url=database, broker_url=broker), host, port)
