"""`poolco restore`."""

from pathlib import Path
from typing import Annotated

import typer

from poolco_sandbox.launcher.flags import DatabaseFlag, DataFlag


def command(
    file: Annotated[Path, typer.Argument(help="A file that `poolco backup` wrote.")],
    data: DataFlag = None,
    database: DatabaseFlag = None,
) -> None:
    """Fill a new data folder or PostgreSQL database from a backup of either."""
    from poolco_runtime.settings import load_settings
    from poolco_sandbox.launcher.archive import restore

    manifest = restore(load_settings(data=data, database_url=database), file)
    print(f"Restored {manifest.rows:,} rows, as they were at {manifest.created_at:%Y-%m-%d %H:%M:%S} UTC.")
