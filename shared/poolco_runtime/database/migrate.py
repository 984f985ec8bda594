"""Bringing a database up to date with Alembic, safely even when replicas start together."""

import threading
import zlib
from collections.abc import Mapping
from importlib.util import find_spec
from pathlib import Path

import sqlalchemy as sa
from alembic.operations import Operations
from alembic.runtime.migration import MigrationContext, MigrationStep
from alembic.script import ScriptDirectory

from poolco.errors import Conflict
from poolco_runtime.database.access import Database
from poolco_runtime.database.engines import schema_of
from poolco_runtime.database.transaction import outages_reported, send

VERSION_TABLES = ("runtime_version", "alembic_version")
"""The runtime's tables and the service's own each have a line of revisions."""

# Alembic's `op` is one global for the whole process.
_ONE_AT_A_TIME = threading.Lock()


def migrate(database: Database) -> None:
    """Apply every revision that is missing, or none."""
    if database.embedded:
        with outages_reported(), database.turn_to_write(), database.engine.connect() as db:
            send(db, "PRAGMA journal_mode = WAL")
    with database.writing() as db:
        upgrade(db, database.service, dict.fromkeys(VERSION_TABLES, "heads"))


def revisions(db: sa.Connection) -> dict[str, str]:
    """The revision in each version table. There is none in a database that has never been used."""
    contexts = {name: MigrationContext.configure(db, opts={"version_table": name}) for name in VERSION_TABLES}
    return {name: found for name, context in contexts.items() if (found := context.get_current_revision())}


def upgrade(db: sa.Connection, service: str, targets: Mapping[str, str]) -> None:
    if db.dialect.name == "postgresql":
        db.execute(sa.select(sa.func.pg_advisory_xact_lock(zlib.crc32(schema_of(service).encode()))))
        db.execute(sa.schema.CreateSchema(schema_of(service), if_not_exists=True))
    for table, package in zip(VERSION_TABLES, ("poolco_runtime", f"poolco_{service}"), strict=True):
        spec = find_spec(package)
        folder = Path(spec.origin).parent / "store" / "migrations" if spec and spec.origin else None
        if table in targets and folder and folder.is_dir():
            _follow(db, ScriptDirectory(folder, version_locations=[folder]), table, targets[table])


def _follow(db: sa.Connection, scripts: ScriptDirectory, version_table: str, target: str) -> None:
    def steps(applied: tuple[str, ...], _: MigrationContext) -> list[MigrationStep]:
        if {*applied, target} - {"heads", *(script.revision for script in scripts.walk_revisions())}:
            raise Conflict("newer_database", "A later version of Poolco wrote this data. Upgrade Poolco.")
        pending = scripts.iterate_revisions(target, applied or None)
        return [MigrationStep.upgrade_from_script(scripts.revision_map, s) for s in reversed(list(pending))]

    context = MigrationContext.configure(db, opts={"fn": steps, "version_table": version_table})
    with _ONE_AT_A_TIME, Operations.context(context):
        context.run_migrations()
