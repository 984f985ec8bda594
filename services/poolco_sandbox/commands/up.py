"""`poolco up`."""

import os
from datetime import timedelta
from typing import Annotated

import typer

from poolco.errors import InvalidInput
from poolco_sandbox.launcher.flags import AttachedFlag, BrokerFlag, DataFlag, HostFlag, PortFlag, lifeline

_DEMO_HISTORY = timedelta(days=4, hours=6)
"""Enough for forecasts, which need three days, and for the first bids to have been disclosed."""


def command(
    scenario: Annotated[
        str | None, typer.Argument(help="A scenario file or a bundled name. Left out, a live demo.")
    ] = None,
    empty: Annotated[bool, typer.Option("--empty", help="Create no market.")] = False,
    port: PortFlag = 8000,
    host: HostFlag = "127.0.0.1",
    data: DataFlag = None,
    broker: BrokerFlag = None,
    attached: AttachedFlag = False,
) -> None:
    """Start the sandbox: every service under one port. The same --data resumes."""
    from poolco_runtime.settings import load_settings
    from poolco_sandbox.launcher.sandbox import run_sandbox

    if empty and scenario:
        raise InvalidInput("conflicting_flags", "Give a scenario or --empty, not both.")
    quiet = os.environ.get("POOLCO_LOG_LEVEL") or "warning"
    settings = load_settings(data=data, broker_url=broker, log_level=quiet)
    wanted = None
    if not empty:
        from poolco_sandbox.scenarios import find

        wanted = find(scenario or "ieee30")
    run_sandbox(
        settings,
        host,
        port,
        wanted,
        None if scenario else _DEMO_HISTORY,
        lifeline(attached),
    )
