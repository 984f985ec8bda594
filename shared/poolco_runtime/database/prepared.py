"""Statements on a hot path, where SQLAlchemy would cost ten times what SQLite does."""

import sqlite3
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, cast

import sqlalchemy as sa
from sqlalchemy.dialects import sqlite


def matching(table: sa.Table, *names: str) -> sa.ColumnElement[bool]:
    """Each named column equals a parameter: `at_market` for `market`, since SET reserves the bare name."""
    return sa.and_(*(table.c[name] == sa.bindparam(f"at_{name}") for name in names))


class Prepared:
    """Compiled once and handed straight to SQLite. On PostgreSQL it is an ordinary statement."""

    def __init__(self, statement: sa.Select[*tuple[Any, ...]] | sa.Insert | sa.Update | sa.Delete) -> None:
        self._statement = statement

    @cached_property
    def _compiled(self) -> tuple[str, dict[str, Any]]:
        """The SQL, and the values that are part of the statement."""
        compiled = self._statement.compile(dialect=sqlite.dialect(paramstyle="named"))
        return str(compiled), {name: v for name, v in (compiled.params or {}).items() if v is not None}

    def __call__(self, db: sa.Connection, **values: Any) -> Sequence[Sequence[Any]]:
        if driver := _sqlite(db):
            sql, constants = self._compiled
            return driver.execute(sql, constants | values).fetchall()
        result = db.execute(self._statement, values)
        return result.all() if result.returns_rows else ()

    def many(self, db: sa.Connection, rows: Sequence[Mapping[str, Any]]) -> None:
        if not rows:
            return
        if driver := _sqlite(db):
            sql, constants = self._compiled
            driver.executemany(sql, [{**constants, **row} for row in rows])
        else:
            db.execute(self._statement, rows)


def _sqlite(db: sa.Connection) -> sqlite3.Connection | None:
    return cast(sqlite3.Connection, db.connection.dbapi_connection) if db.dialect.name == "sqlite" else None
