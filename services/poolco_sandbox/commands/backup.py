"""`poolco backup`."""

from pathlib import Path
from typing import Annotated

import typer

from poolco_sandbox.launcher.flags import DatabaseFlag, DataFlag


def command(
    file: Annotated[Path, typer.Argument(help="The zip file to write.")],
    data: DataFlag = None,
    database: DatabaseFlag = None,
) -> None:
    """Save every market, data set and job to one file, even while the services run."""
    from poolco_runtime.settings import load_settings
    from poolco_sandbox.launcher.archive import back_up

    manifest = back_up(load_settings(data=data, database_url=database), file)
    print(f"Saved {manifest.rows:,} rows of {', '.join(manifest.services)} to {file}.")
    print("It holds sealed bids and any generated keys, so keep it private.")
