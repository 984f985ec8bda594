"""Logs: one JSON object a line on standard error, with the id of the request that caused it."""

import logging
from contextvars import ContextVar
from datetime import UTC, datetime

from pydantic_core import to_json

from poolco.errors import PoolcoError

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
log = logging.getLogger("poolco")


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC),
            "level": record.levelname.lower(),
            "message": record.getMessage(),
            "request_id": request_id.get(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            entry["error"] = self.formatException(record.exc_info)
        return to_json(entry, fallback=str).decode()


def note(message: str, level: int = logging.INFO, **fields: object) -> None:
    log.log(level, message, extra={"fields": fields})


def note_outage(error: PoolcoError) -> None:
    """The cause is for the operator's eyes: it may name a host or a file."""
    note(error.detail, logging.WARNING, code=error.code, cause=str(error.__cause__ or "").partition("\n")[0])


def configure_logs(level: str) -> None:
    """Libraries are heard from warnings up, as their chatter can hold addresses with passwords."""
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    # No line shows where or in which thread it was logged, and finding out is a third of the cost.
    logging._srcfile = None
    logging.logThreads = logging.logProcesses = logging.logMultiprocessing = False
    logging.captureWarnings(True)
    for name in ("poolco", *(f"poolco_{s}" for s in ("iso", "congestion", "forecasting", "strategy", "lab"))):
        logging.getLogger(name).setLevel(level.upper())
