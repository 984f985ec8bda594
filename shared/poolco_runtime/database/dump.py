"""A table's rows as lines of JSON, which read back into either kind of database."""

import base64
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

import sqlalchemy as sa
from pydantic import TypeAdapter
from pydantic_core import from_json, to_json

from poolco_runtime.database.migrate import VERSION_TABLES

_ROWS_AT_ONCE = 200
_WRITTEN_AS_TEXT = (sa.DateTime, sa.Date, sa.Time)


def tables_of(db: sa.Connection) -> list[sa.Table]:
    """As the database has them, whatever version made it. A table comes after those that it refers to."""
    metadata = sa.MetaData()
    metadata.reflect(db)
    return [table for table in metadata.sorted_tables if table.name not in VERSION_TABLES]


def dump_rows(db: sa.Connection, table: sa.Table) -> Iterator[bytes]:
    query = table.select().order_by(*table.primary_key).execution_options(yield_per=_ROWS_AT_ONCE)
    for row in db.execute(query).mappings():
        yield to_json(dict(row), bytes_mode="base64") + b"\n"


def load_rows(db: sa.Connection, table: sa.Table, lines: Iterable[bytes]) -> int:
    """Gives the number of rows."""
    readers: dict[str, Any] = {}
    for column in table.columns:
        if isinstance(column.type, sa.LargeBinary):
            readers[column.name] = base64.urlsafe_b64decode
        elif isinstance(column.type, _WRITTEN_AS_TEXT):
            readers[column.name] = TypeAdapter(column.type.python_type).validate_python
    count, rest = 0, iter(lines)
    while rows := [from_json(line) for line in islice(rest, _ROWS_AT_ONCE)]:
        for row in rows:
            row.update({name: read(row[name]) for name, read in readers.items() if row[name] is not None})
        db.execute(table.insert(), rows)
        count += len(rows)
    if db.dialect.name == "postgresql" and (key := table.autoincrement_column) is not None and count:
        sequence = sa.func.pg_get_serial_sequence(table.name, key.name)
        db.execute(sa.select(sa.func.setval(sequence, sa.func.greatest(sa.func.max(key), 1))))
    return count
