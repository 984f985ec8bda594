"""`poolco clear`"""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from poolco.schemas.tables import TableOptions
from poolco_sandbox.table_flags import table_flags


class Rule(StrEnum):
    UNIFORM = "uniform"
    PAY_AS_BID = "pay-as-bid"
    LMP = "lmp"


class Flow(StrEnum):
    DC = "dc"
    AC = "ac"


class Margin(StrEnum):
    LOWEST_SUPPORTING = "lowest-supporting"
    MIDPOINT = "midpoint"
    LAST_ACCEPTED_OFFER = "last-accepted-offer"


@table_flags(times=False)
def command(
    file: Annotated[
        Path, typer.Argument(help="A MATPOWER .m, a bids table, a PGLib-UC .json, or a name such as ieee30.")
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print the Result, and nothing else.")] = False,
    rule: Annotated[Rule | None, typer.Option(help="By default lmp for a case, otherwise uniform.")] = None,
    flow: Annotated[Flow, typer.Option(help="The network model, for a case.")] = Flow.DC,
    load_profile: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Scale demand by its column `factor`, a row an hour.")
    ] = None,
    gap: Annotated[
        float | None,
        typer.Option(metavar="G", help="Stop unit commitment this near the optimum, as a share."),
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Stop unit commitment after this long.")
    ] = None,
    price_cap: Annotated[float, typer.Option(help="The price when fixed demand is shed.")] = 10_000,
    price_floor: Annotated[float, typer.Option(help="The price when minimum output is spilled.")] = -10_000,
    marginal_price: Annotated[
        Margin, typer.Option(help="Which price clears a single node when a whole range would.")
    ] = Margin.LOWEST_SUPPORTING,
    secure: Annotated[
        bool, typer.Option("--secure", help="Keep limits after any one line trips too.")
    ] = False,
    everything: Annotated[bool, typer.Option("--all", help="Show every row, not a summary.")] = False,
    *,
    table: TableOptions,
) -> None:
    """Clear one file, and show its prices, schedules and flows."""
    from poolco_sandbox.clear.request import Request, answer

    request = Request(
        file=file,
        rule=rule and rule.value,
        flow=flow.value,
        load_profile=load_profile,
        gap=gap,
        time_limit=time_limit,
        price_cap=price_cap,
        price_floor=price_floor,
        marginal_price=marginal_price.value,
        secure=secure,
        table=table,
    )
    title, result = answer(request)
    if as_json:
        sys.stdout.buffer.write(result.model_dump_json().encode() + b"\n")
        return

    from rich.console import Console

    from poolco_sandbox.clear.display import show

    show(result, title, Console(), everything=everything)
