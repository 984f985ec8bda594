"""The flags that the commands which start or copy a deployment share."""

import os
import stat
from pathlib import Path
from typing import Annotated

from typer import Option

from poolco.errors import InvalidInput

DataFlag = Annotated[Path | None, Option(help="The data folder.", show_default=".poolco", file_okay=False)]
DatabaseFlag = Annotated[str | None, Option(help="A postgresql:// address, in place of SQLite.")]
BrokerFlag = Annotated[str | None, Option(help="A redis:// address, in place of the data folder.")]
HostFlag = Annotated[str, Option(envvar="POOLCO_HOST", help="The address to listen on.")]
PortFlag = Annotated[int, Option(envvar="POOLCO_PORT", min=0, max=65535, help="0 picks a free one.")]
AttachedFlag = Annotated[bool, Option("--attached", help="Stop when standard input, a pipe, closes.")]


def lifeline(attached: bool) -> int | None:
    """The file descriptor whose closing ends this process."""
    if not attached:
        return None
    if not (os.isatty(0) or stat.S_IFMT(os.fstat(0).st_mode) in (stat.S_IFIFO, stat.S_IFSOCK)):
        raise InvalidInput("not_a_pipe", "Standard input must be a pipe or a terminal.", "--attached")
    return 0
