"""Waking other processes on this machine at once, without any of them polling."""

import errno
import os
import secrets
from contextlib import suppress
from pathlib import Path


class Bell:
    """A named pipe in `folder`, which becomes readable whenever anyone rings that folder."""

    def __init__(self, folder: Path) -> None:
        name = secrets.token_hex(8)
        hidden, self._path = folder / f".{name}", folder / name
        os.mkfifo(hidden, 0o600)
        # Holding the writing end too means that the pipe never reads as closed.
        self._pipe = os.open(hidden, os.O_RDWR | os.O_NONBLOCK)
        hidden.rename(self._path)
        self._unfinished = b""

    def fileno(self) -> int:
        return self._pipe

    def heard(self) -> set[str]:
        """What has been rung since the last call."""
        with suppress(BlockingIOError):
            self._unfinished += os.read(self._pipe, 1 << 16)
        *lines, self._unfinished = self._unfinished.split(b"\n")
        return {line.decode() for line in lines}

    def close(self) -> None:
        self._path.unlink(missing_ok=True)
        os.close(self._pipe)


def ring(folder: Path, message: str = "") -> None:
    """Tell every bell in `folder`. Never blocks or fails: a listener that is far behind misses it."""
    with suppress(OSError):
        for path in folder.iterdir():
            if not path.name.startswith("."):
                _ring_one(path, message)


def _ring_one(path: Path, message: str) -> None:
    try:
        pipe = os.open(path, os.O_WRONLY | os.O_NONBLOCK)
    except OSError as error:
        if error.errno == errno.ENXIO:  # Its listener has died.
            path.unlink(missing_ok=True)
        return
    with suppress(OSError):
        os.write(pipe, message.encode() + b"\n")
    os.close(pipe)
