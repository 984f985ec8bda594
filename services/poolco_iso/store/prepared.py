"""Statements on the path of a bid or a gate, where SQLAlchemy would cost ten times what SQLite does."""

import sqlite3
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from functools import cache
from typing import Any, Generic, TypeVar, cast

import sqlalchemy as sa
from sqlalchemy.dialects import sqlite

Row = TypeVar("Row")


def matching(table: sa.Table, *names: str) -> sa.ColumnElement[bool]:
    """Each named column equals a parameter: `at_market` for `market`, since SET reserves the bare name."""
    return sa.and_(*(table.c[name] == sa.bindparam(f"at_{name}") for name in names))


class Prepared:
    """Compiled once and handed straight to SQLite. On PostgreSQL it is an ordinary statement."""

    def __init__(self, statement: sa.Select[*tuple[Any, ...]] | sa.Insert | sa.Update | sa.Delete) -> None:
        self._statement = statement
        compiled = statement.compile(dialect=sqlite.dialect(paramstyle="named"))
        self._sql = str(compiled)
        self._constants = {
            name: value for name, value in (compiled.params or {}).items() if value is not None
        }

    def __call__(self, db: sa.Connection, **values: Any) -> Sequence[Sequence[Any]]:
        if driver := _sqlite(db):
            return driver.execute(self._sql, self._constants | values).fetchall()
        result = db.execute(self._statement, values)
        return result.all() if result.returns_rows else ()

    def many(self, db: sa.Connection, rows: Sequence[Mapping[str, Any]]) -> None:
        if not rows:
            return
        if driver := _sqlite(db):
            driver.executemany(self._sql, [{**self._constants, **row} for row in rows])
        else:
            db.execute(self._statement, rows)


def _sqlite(db: sa.Connection) -> sqlite3.Connection | None:
    return cast(sqlite3.Connection, db.connection.dbapi_connection) if db.dialect.name == "sqlite" else None


class Rows(Generic[Row]):
    """A table whose rows are read into a dataclass, changed in place, and written back."""

    def __init__(self, table: sa.Table, kind: type[Row]) -> None:
        self._table, self._kind = table, kind
        self._key = table.primary_key.columns.keys()
        self.select = sa.select(*(table.c[field.name] for field in fields(cast(Any, kind))))
        by_key = self.select.where(matching(table, *self._key))
        self._get = {False: Prepared(by_key), True: Prepared(by_key.with_for_update())}
        self._insert = Prepared(table.insert())
        self._update = cache(self._prepare_update)

    def of(self, rows: Iterable[Sequence[Any]]) -> list[Row]:
        """From the answer to a query that began as `select`."""
        return [self._kind(*row) for row in rows]

    def get(self, db: sa.Connection, lock: bool = False, **key: str) -> Row | None:
        rows = self._get[lock](db, **{f"at_{name}": value for name, value in key.items()})
        return self._kind(*rows[0]) if rows else None

    def add(self, db: sa.Connection, rows: Iterable[Row]) -> None:
        self._insert.many(db, [vars(row) for row in rows])

    def update(self, db: sa.Connection, row: Row, **changes: Any) -> None:
        """Set these fields, in `row` and in the table."""
        if changes:
            vars(row).update(changes)
            self._update(tuple(changes))(db, **changes, **{f"at_{n}": getattr(row, n) for n in self._key})

    def _prepare_update(self, names: tuple[str, ...]) -> Prepared:
        values: dict[str, Any] = {name: sa.bindparam(name) for name in names}
        return Prepared(self._table.update().where(matching(self._table, *self._key)).values(values))
