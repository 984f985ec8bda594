"""`poolco replay`: clear an exported market again."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    file: Annotated[Path, typer.Argument(help="A market's export, from GET /v1/markets/{market}/export.")],
) -> None:
    """Recompute every auction of an exported market. Exit status 1 names the first difference."""
    from rich.console import Console
    from rich.progress import open as open_with_progress

    from poolco_iso.replay import read_lines, replay

    console = Console(stderr=True)
    with open_with_progress(
        file, "rb", description="Replaying", console=console, transient=True, disable=not console.is_terminal
    ) as opened:
        outcome = replay(read_lines(opened))
    agreed = f"{outcome.auctions:,} auction{'' if outcome.auctions == 1 else 's'}"
    if outcome.difference is None:
        print(f"No difference in {agreed}: every price, schedule and payment follows from the bids.")
        return
    # The difference quotes the file, whose control characters must not drive the terminal.
    difference = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in outcome.difference)
    print(f"First difference, after {agreed} that agreed:\n{difference}")
    raise typer.Exit(1)
