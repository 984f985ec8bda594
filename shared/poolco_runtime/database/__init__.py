"""A service's own database: a SQLite file, or a schema in PostgreSQL."""

from poolco_runtime.database.access import Database
from poolco_runtime.database.prepared import Prepared, matching
from poolco_runtime.database.transaction import after_commit, insert

__all__ = ["Database", "Prepared", "after_commit", "insert", "matching"]
