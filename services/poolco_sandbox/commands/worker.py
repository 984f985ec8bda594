"""`poolco worker`."""

from typing import Annotated

import typer

from poolco.errors import InvalidInput
from poolco_sandbox.launcher.flags import AttachedFlag, BrokerFlag, DatabaseFlag, DataFlag, lifeline


def command(
    clearing: Annotated[int, typer.Option(min=0, max=256, help="Processes that clear auctions.")] = 2,
    congestion: Annotated[int, typer.Option(min=0, max=256, help="Processes that redispatch.")] = 1,
    batch: Annotated[int, typer.Option(min=0, max=256, help="Processes for studies and training.")] = 1,
    service: Annotated[
        list[str] | None, typer.Option(help="Work only for this service. Can be repeated.")
    ] = None,
    data: DataFlag = None,
    database: DatabaseFlag = None,
    broker: BrokerFlag = None,
    attached: AttachedFlag = False,
) -> None:
    """Run a worker, which does the services' jobs. Start as many as you like."""
    from poolco_runtime.jobs.worker import run_worker
    from poolco_runtime.settings import load_settings
    from poolco_sandbox.launcher.services import SERVICES_WITH_JOBS, check_name

    if not clearing + congestion + batch:
        raise InvalidInput("no_lanes", "Give at least one lane a process.")
    settings = load_settings(data=data, database_url=database, broker_url=broker)
    run_worker(
        settings,
        [check_name(name, SERVICES_WITH_JOBS) for name in service or SERVICES_WITH_JOBS],
        {"clearing": clearing, "congestion": congestion, "batch": batch},
        lifeline(attached),
    )
