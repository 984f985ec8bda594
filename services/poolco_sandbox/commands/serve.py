"""`poolco serve`."""

from typing import Annotated

import typer

from poolco_sandbox.launcher.flags import BrokerFlag, DatabaseFlag, DataFlag, HostFlag, PortFlag


def command(
    name: Annotated[
        str,
        typer.Argument(
            help="iso, congestion, forecasting, strategy, lab, dashboard, or docs for the whole API's."
        ),
    ],
    port: PortFlag = 8000,
    host: HostFlag = "127.0.0.1",
    data: DataFlag = None,
    database: DatabaseFlag = None,
    broker: BrokerFlag = None,
) -> None:
    """Run one service. Its jobs need a `poolco worker` with the same settings."""
    from poolco_runtime.settings import load_settings
    from poolco_sandbox.launcher.single import run_service

    run_service(name, load_settings(data=data, database_url=database, broker_url=broker), host, port)
