"""`poolco import`: make a scenario of an RTS-GMLC source folder or a PGLib-UC file."""

import sys
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from poolco.errors import InvalidInput
from poolco.schemas.tables import TableOptions
from poolco_sandbox.table_flags import table_flags


@table_flags(times=False)
def command(
    source: Annotated[Path, typer.Argument(help="An RTS-GMLC folder, or a PGLib-UC .json file.")],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .yaml or .json file; by default YAML is printed.")
    ] = None,
    start: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"], help="The first day; for RTS-GMLC, by default the first with all series."
        ),
    ] = None,
    days: Annotated[
        int | None, typer.Option(min=1, max=366, help="By default 7, or all of a PGLib-UC file.")
    ] = None,
    real_time_minutes: Annotated[int, typer.Option(help="The length of a real-time interval.")] = 60,
    *,
    table: TableOptions,
) -> None:
    """Turn an RTS-GMLC source folder or a PGLib-UC file into a scenario."""
    from poolco.formats.pglib_uc import read_pglib_uc, to_scenario
    from poolco.formats.rts_gmlc import read_rts_gmlc
    from poolco.formats.scenarios import dump_scenario, save_scenario
    from poolco.schemas.rules import Clock, Rules

    first_day = start.date() if start else None
    if out and out.exists() and out.samefile(source):
        raise InvalidInput("conflicting_options", "The scenario would overwrite its own source.", "--out")
    if source.is_dir():
        scenario, notes = read_rts_gmlc(source, first_day, days or 7, table)
    elif source.suffix.lower() == ".json":
        scenario, notes = to_scenario(read_pglib_uc(source), source.stem[:100])
    else:
        detail = f"{source} is neither an RTS-GMLC folder nor a PGLib-UC .json file."
        raise InvalidInput("unknown_format" if source.exists() else "file_not_found", detail)
    clock = Clock(start=first_day or scenario.clock.start, days=days or scenario.clock.days)
    rules = Rules.model_validate({**dict(scenario.rules), "real_time_minutes": real_time_minutes})
    scenario = scenario.model_copy(update={"clock": clock, "rules": rules})
    for note in notes:
        print(f"Note: {note if note.isprintable() else ascii(note)}", file=sys.stderr)
    if out:
        save_scenario(scenario, out)
    else:
        typer.echo(dump_scenario(scenario), nl=False)
