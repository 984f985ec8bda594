"""What work within a transaction may use, and what a failed transaction raises."""

import sqlite3
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, cast

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from poolco.errors import Unavailable

Effects = dict[Hashable, Callable[[], object]]
EFFECTS = "poolco.after_commit"

# SQLSTATEs for a lost connection, a standby, an idle timeout, want of resources or locks, shutdown and I/O.
_PASSING_STATES = ("08", "25006", "25P03", "53", "55", "57", "58")
_PASSING_CODES = {
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_NOMEM,
    sqlite3.SQLITE_READONLY,
}


def insert(db: sa.Connection, table: sa.Table) -> sqlite.Insert:
    """An INSERT with `on_conflict_do_nothing` and `on_conflict_do_update`, which both databases share."""
    return sqlite.insert(table) if db.dialect.name == "sqlite" else cast(Any, postgresql.insert(table))


def after_commit(db: sa.Connection, effect: Callable[[], object], once: Hashable | None = None) -> None:
    """Call `effect` if this transaction commits. Of those that share `once`, one is called."""
    db.info[EFFECTS][effect if once is None else once] = effect


def send(db: sa.Connection, statement: str) -> None:
    """Transaction control, sent past SQLAlchemy, whose handling would cost more than the statement."""
    cast(sqlite3.Connection, db.connection.dbapi_connection).execute(statement)


def as_outage(error: BaseException) -> Unavailable | None:
    """The error for a fault of the database itself, as opposed to one of the statement."""
    cause = error.orig if isinstance(error, sa.exc.DBAPIError) else error
    code = getattr(cause, "sqlite_errorcode", 0) & 0xFF
    state = getattr(cause, "sqlstate", None) or ""
    if code == sqlite3.SQLITE_FULL or state == "53100":
        return Unavailable("storage_full", "The disk is full, so nothing was stored.", retry_after=5)
    if state.startswith("40"):
        return Unavailable("database_busy", "This clashed with another change. Try again.", retry_after=0)
    lost = isinstance(error, sa.exc.OperationalError | sa.exc.InterfaceError) and not (code or state)
    if (
        lost
        or code in _PASSING_CODES
        or state.startswith(_PASSING_STATES)
        or type(error) is sa.exc.TimeoutError
    ):
        return Unavailable("database_unavailable", "The database cannot be used just now.", retry_after=1)
    return None


@contextmanager
def outages_reported() -> Iterator[None]:
    try:
        yield
    except (sa.exc.SQLAlchemyError, sqlite3.Error) as error:
        if outage := as_outage(error):
            raise outage from error
        raise
