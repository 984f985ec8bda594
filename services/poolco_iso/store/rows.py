"""Tables whose rows are plain dataclasses, read and written by prepared statements."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from functools import cache
from typing import Any, Generic, TypeVar, cast

import sqlalchemy as sa

from poolco_runtime.database import Prepared, matching

Row = TypeVar("Row")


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
