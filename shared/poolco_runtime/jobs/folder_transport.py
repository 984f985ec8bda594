"""Celery's broker when there is no server: a folder for each queue and a file for each message.

Kombu's own filesystem transport must poll, which is either slow or never idle, and it lets a reader take a
file that is still being written. This one renames finished files into place and rings a bell.
"""

import secrets
import select
import time
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.transport import virtual
from kombu.utils import json

from poolco_runtime.bell import Bell, ring


def _folder(transport: Any, name: str) -> Path:
    folder = Path(transport.client.transport_options["folder"], name)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


class Channel(virtual.Channel):  # type: ignore[misc]
    def _put(self, queue: str, message: Any, **_: Any) -> None:
        draft = _folder(self.connection, queue) / f"{time.time_ns()}-{secrets.token_hex(4)}.draft"
        try:
            draft.write_text(json.dumps(message))
            draft.rename(draft.with_suffix(".json"))
        finally:
            draft.unlink(missing_ok=True)
        ring(_folder(self.connection, "bells"))

    def _get(self, queue: str, timeout: float | None = None) -> Any:
        for path in self._messages(queue):
            # Whoever deletes the file has the message. A power cut can leave one unreadable.
            with suppress(FileNotFoundError, ValueError):
                text = path.read_bytes()
                path.unlink()
                return json.loads(text)
        raise Empty

    def _size(self, queue: str) -> int:
        return len(self._messages(queue))

    def _messages(self, queue: str) -> list[Path]:
        return sorted(path for path in _folder(self.connection, queue).iterdir() if path.suffix == ".json")


class Transport(virtual.Transport):  # type: ignore[misc]
    Channel = Channel
    driver_type = driver_name = "folder"

    @cached_property
    def _bell(self) -> Bell:
        return Bell(_folder(self, "bells"))

    def drain_events(self, connection: Any, timeout: float | None = None) -> None:
        while True:
            self._bell.heard()
            try:
                self.cycle.get(self._deliver, timeout=timeout)
            except Empty:
                if not select.select([self._bell], [], [], timeout)[0]:
                    raise TimeoutError from None
            else:
                return
