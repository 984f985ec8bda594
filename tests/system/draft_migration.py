"""`python -m tests.system.draft_migration SERVICE` prints the Alembic revision that its tables now need."""

import sys
import tempfile
from importlib import import_module
from pathlib import Path

from alembic.autogenerate import produce_migrations, render_python_code
from alembic.runtime.migration import MigrationContext

from poolco_runtime.database import Database
from poolco_runtime.database.migrate import VERSION_TABLES, migrate
from poolco_runtime.settings import Settings
from poolco_runtime.store import tables as runtime_tables

TEMPLATE = '''"""{title}"""

import sqlalchemy as sa
from alembic import op

revision = "{revision}"
down_revision = {previous}


def upgrade() -> None:
{body}
'''


def pending_changes(db, service):
    """What Alembic finds between a migrated database and the tables in a service's code."""
    ours = service == "runtime"
    shared = {*runtime_tables.metadata.tables}

    def include(name, kind, _):
        return kind != "table" or (name not in VERSION_TABLES and (name in shared) == ours)

    context = MigrationContext.configure(
        db, opts={"include_name": include, "version_table": VERSION_TABLES[not ours]}
    )
    metadata = import_module(f"poolco_{service}.store.tables").metadata
    return produce_migrations(context, metadata).upgrade_ops, context.get_current_revision()


def draft(service):
    migrations = Path(import_module(f"poolco_{service}").__file__).parent / "store" / "migrations"
    with tempfile.TemporaryDirectory() as folder:
        database = Database(Settings(data=folder, database_url=None), service.replace("runtime", "none"))
        # The shell has already emptied the file that the output goes to, and Alembic refuses an empty one.
        if all(path.stat().st_size for path in migrations.glob("*.py")):
            migrate(database)
        with database.reading() as db:
            changes, previous = pending_changes(db, service)
    lines = render_python_code(changes, render_as_batch=bool(previous)).splitlines()
    return TEMPLATE.format(
        title="Changes to the tables." if previous else "The first tables.",
        revision=int(previous or 0) + 1,
        previous=f'"{previous}"' if previous else None,
        body="\n".join(line for line in lines if "# ###" not in line),
    )


if __name__ == "__main__":
    print(draft(sys.argv[1]), end="")
