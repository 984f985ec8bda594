"""Bringing a database up to date with Alembic, safely even when replicas start together."""

import threading
import zlib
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

# Alembic's `op` is one global for the whole process.
_ONE_AT_A_TIME = threading.Lock()


def migrate(database: Database) -> None:
    """Apply the runtime's revisions and the service's own, all or none."""
    if database.embedded:
        with outages_reported(), database.turn_to_write(), database.engine.connect() as db:
            send(db, "PRAGMA journal_mode = WAL")
    with _ONE_AT_A_TIME, database.writing() as db:
        if not database.embedded:
            schema = schema_of(database.service)
            db.execute(sa.select(sa.func.pg_advisory_xact_lock(zlib.crc32(schema.encode()))))
            db.execute(sa.schema.CreateSchema(schema, if_not_exists=True))
        _upgrade(db, "poolco_runtime", "runtime_version")
        _upgrade(db, f"poolco_{database.service}", "alembic_version")


def _upgrade(db: sa.Connection, package: str, version_table: str) -> None:
    spec = find_spec(package)
    if not (spec and spec.origin and (folder := Path(spec.origin).parent / "store" / "migrations").is_dir()):
        return
    scripts = ScriptDirectory(folder, version_locations=[folder])

    def steps(applied: tuple[str, ...], _: MigrationContext) -> list[MigrationStep]:
        if set(applied) - {script.revision for script in scripts.walk_revisions()}:
            raise Conflict("newer_database", "A later version of Poolco wrote this database. Upgrade Poolco.")
        pending = scripts.iterate_revisions("heads", applied or None)
        return [MigrationStep.upgrade_from_script(scripts.revision_map, s) for s in reversed(list(pending))]

    context = MigrationContext.configure(db, opts={"fn": steps, "version_table": version_table})
    with Operations.context(context):
        context.run_migrations()
