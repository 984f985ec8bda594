"""Following a market's log. Each process reads new events once, however many streams are open."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncGenerator, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

import sqlalchemy as sa

from poolco.errors import PoolcoError
from poolco.schemas.events import Event
from poolco_iso.change import log_of
from poolco_iso.store.events import read_events
from poolco_iso.store.markets import read_market
from poolco_runtime.runtime import Runtime

KEEP_ALIVE = b":\n\n"
_KEEP_ALIVE_SECONDS = 10
_BATCH = 500
_LONGEST_BACKLOG = 5_000
_POLL_SECONDS = 2
_GATHER_SECONDS = 0.02
"""In a rush of bids, a pause lets one read fetch many commits' events."""


@dataclass(frozen=True)
class Frame:
    """An event as it is sent."""

    id: int
    type: str
    text: bytes

    @classmethod
    def of(cls, event: Event) -> "Frame":
        return cls(
            event.id, event.type, f"id: {event.id}\n".encode() + frame(event.type, event.model_dump_json())
        )


def frame(type: str, json: str) -> bytes:
    return f"event: {type}\ndata: {json}\n\n".encode()


@dataclass(eq=False)
class _Reader:
    backlog: list[Frame] = field(default_factory=list)
    behind: bool = True
    """It must read from the database, as it has just joined or has let its backlog grow too long."""
    woken: asyncio.Event = field(default_factory=asyncio.Event)

    def offer(self, frame: Frame) -> None:
        if len(self.backlog) >= _LONGEST_BACKLOG:
            self.backlog, self.behind = [], True
        self.backlog.append(frame)
        self.woken.set()


class _Feed:
    def __init__(self, runtime: Runtime, market: str, after: int) -> None:
        self._runtime, self._market, self._after = runtime, market, after
        self.readers: dict[str | None, set[_Reader]] = defaultdict(set)
        self.count = 0
        self.task = asyncio.create_task(self._run())

    async def _run(self) -> None:
        """Ends with the market, the process or the database. Clients then connect again, or learn why not."""
        try:
            with suppress(PoolcoError), self._runtime.signals.watch(log_of(self._market)) as changed:
                while not self._runtime.stopping.is_set():
                    events = await self._runtime.db.read(self._read)
                    for event, framed in events:
                        self._hand_out(event, framed)
                    if len(events) < _BATCH:
                        await asyncio.sleep(_GATHER_SECONDS if len(events) > 1 else 0)
                        await changed(_POLL_SECONDS)
        finally:
            for readers in self.readers.values():
                for reader in readers:
                    reader.woken.set()

    def _read(self, db: sa.Connection) -> list[tuple[Event, Frame]]:
        if read_market(db, self._market).last_event <= self._after:
            return []
        return [(event, Frame.of(event)) for event in read_events(db, self._market, self._after, _BATCH)]

    def _hand_out(self, event: Event, framed: Frame) -> None:
        self._after = event.id
        for name in self.readers if event.participant is None else (None, event.participant):
            for reader in self.readers.get(name, ()):
                reader.offer(framed)


_feeds: dict[tuple[Runtime, str], _Feed] = {}


@contextmanager
def _joined(
    runtime: Runtime, market: str, participant: str | None, newest: int
) -> Iterator[tuple[_Feed, _Reader]]:
    feed, reader = _feeds.get((runtime, market)), _Reader()
    if feed is None or feed.task.done():
        feed = _feeds[runtime, market] = _Feed(runtime, market, newest)
    feed.readers[participant].add(reader)
    feed.count += 1
    try:
        yield feed, reader
    finally:
        feed.readers[participant].discard(reader)
        feed.count -= 1
        if not feed.count:
            feed.task.cancel()
            if _feeds.get((runtime, market)) is feed:
                del _feeds[runtime, market]


async def follow(
    runtime: Runtime, market: str, participant: str | None, after: int, newest: int
) -> AsyncGenerator[list[Frame]]:
    """Every event after `after` that the reader may see, once and in order; an empty list while none comes.

    `newest` is the id of an event that is already in the log.
    """

    def catch_up(db: sa.Connection) -> list[Frame]:
        return [Frame.of(event) for event in read_events(db, market, after, _BATCH, participant)]

    with _joined(runtime, market, participant, newest) as (feed, reader):
        while not feed.task.done():
            if reader.behind:
                reader.behind = False
                frames = await runtime.db.read(catch_up)
                reader.behind |= len(frames) == _BATCH
            else:
                if not reader.backlog:
                    reader.woken.clear()
                    with suppress(TimeoutError):
                        async with asyncio.timeout(_KEEP_ALIVE_SECONDS):
                            await reader.woken.wait()
                    if reader.behind:
                        continue
                frames, reader.backlog = [frame for frame in reader.backlog if frame.id > after], []
            after = frames[-1].id if frames else after
            yield frames
