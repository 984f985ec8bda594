"""A service's own database: a SQLite file, or a schema in PostgreSQL."""

from poolco_runtime.database.access import Database
from poolco_runtime.database.transaction import after_commit, insert

__all__ = ["Database", "after_commit", "insert"]
