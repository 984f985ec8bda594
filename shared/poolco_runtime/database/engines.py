"""Connections, set up so that a commit is on disk when it returns."""

import sqlite3
from pathlib import Path
from typing import Any

import sqlalchemy as sa

POOL_SIZE = 8


def schema_of(service: str) -> str:
    return f"poolco_{service}"


def sqlite_engine(path: Path) -> sa.Engine:
    # Python's sqlite3 begins no transaction before a SELECT or DDL, so BEGIN is always sent by hand.
    engine = sa.create_engine(
        sa.URL.create("sqlite", database=str(path)),
        connect_args={"isolation_level": None, "timeout": 30, "check_same_thread": False},
        pool_size=POOL_SIZE,
        max_overflow=-1,
        hide_parameters=True,
    )

    @sa.event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: Any) -> None:
        # In WAL mode only FULL syncs each commit; on macOS only fullfsync reaches the disk.
        for pragma in ("synchronous = FULL", "fullfsync = ON", "foreign_keys = ON", "secure_delete = FAST"):
            connection.execute(f"PRAGMA {pragma}")
        connection.execute("PRAGMA journal_size_limit = 67108864")

    return engine


def postgresql_engine(url: str, service: str) -> sa.Engine:
    # A host that vanishes in mid-transaction would otherwise hold its row locks for hours.
    options = f"-c search_path={schema_of(service)} -c idle_in_transaction_session_timeout=120s"
    return sa.create_engine(
        sa.make_url(url).set(drivername="postgresql+psycopg"),
        connect_args={"options": options, "connect_timeout": 5, "keepalives_idle": 30},
        pool_size=POOL_SIZE,
        max_overflow=2,
        pool_pre_ping=True,
        pool_use_lifo=True,
        hide_parameters=True,
    )
