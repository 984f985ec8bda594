"""Reading server-sent events, and keeping one's place in them."""

import httpx

from poolco.client.conversation import pause_before, refusal, unreachable
from poolco.errors import PoolcoError
from poolco.schemas.events import Event

SILENCE_SECONDS = 60
"""The server sends a keep-alive more often than this, so a stream that is silent for longer is dead."""


class Frames:
    """Splits a stream of bytes into the data of its events. Only a line feed ends a line: text may hold
    other characters that Python would take for line ends."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, chunk: bytes) -> list[bytes]:
        *frames, self._rest = (self._rest + chunk).replace(b"\r\n", b"\n").split(b"\n\n")
        data = ([line[5:] for line in frame.split(b"\n") if line.startswith(b"data:")] for frame in frames)
        return [b"\n".join(lines) for lines in data if lines]


class Place:
    """A reader's place in a market's events, kept across connections."""

    def __init__(self, url: str, after: int, retries: int) -> None:
        self._url, self._retries = url, retries
        self._after, self._failures = after, 0
        self._frames = Frames()

    def connect(self) -> dict[str, str]:
        """The headers that resume the stream. Half an event from the last connection is dropped."""
        self._frames = Frames()
        return {"Last-Event-ID": str(self._after)} if self._after else {}

    def read(self, chunk: bytes) -> list[Event]:
        self._failures = 0
        events = [Event.model_validate_json(data) for data in self._frames.feed(chunk)]
        self._after = events[-1].id if events else self._after
        return events

    def pause_after(self, cause: httpx.Response | httpx.TransportError) -> float:
        """How long to wait before connecting again. Raises where trying again cannot help, or has not."""
        if isinstance(cause, httpx.Response) and cause.is_success:
            return pause_before(0)
        error: PoolcoError = (
            refusal(cause) if isinstance(cause, httpx.Response) else unreachable(self._url, cause)
        )
        self._failures += 1
        if error.status not in (429, 503) or self._failures > self._retries:
            raise error
        return pause_before(self._failures) if error.retry_after is None else error.retry_after
