"""`poolco tournament`"""

import sys
from pathlib import Path
from typing import Annotated

import typer


def command(
    source: Annotated[
        str, typer.Argument(metavar="FILE", help="A tournament file; or a scenario, by file or bundled name.")
    ],
    entrant: Annotated[
        list[str] | None,
        typer.Option(
            "--entrant", "-e", help="A strategy, such as random or markup:markup=1.3. Can be repeated."
        ),
    ] = None,
    seat: Annotated[
        list[str] | None, typer.Option(help="A participant whose seat is played for. Can be repeated.")
    ] = None,
    pricing: Annotated[
        list[str] | None, typer.Option(help="A pricing rule to compare, such as lmp. Can be repeated.")
    ] = None,
    seeds: Annotated[int | None, typer.Option(help="How many. By default the file's, or else 5.")] = None,
    days: Annotated[int | None, typer.Option(help="In a match. By default the file's, or else 7.")] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, max=256, help="Processes. By default one for each core.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where the results go.")] = Path("tournament"),
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the result as JSON, and nothing else.")
    ] = False,
    request: Annotated[
        bool, typer.Option("--request", help="Play nothing: print the tournament as JSON for /v1/lab.")
    ] = False,
) -> None:
    """Rotate strategies through a market's seats, or compare pricing rules. The same command resumes."""

    from poolco_sandbox.tournament.reading import read_tournament

    tournament = read_tournament(source, entrant or [], seat or [], pricing or [], seeds=seeds, days=days)
    if request:
        sys.stdout.buffer.write(tournament.model_dump_json(exclude_defaults=True).encode() + b"\n")
        return

    from poolco_sandbox.tournament.playing import play, show

    result = play(tournament, workers, out)
    if as_json:
        sys.stdout.buffer.write(result.model_dump_json().encode() + b"\n")
    else:
        show(result, out)
