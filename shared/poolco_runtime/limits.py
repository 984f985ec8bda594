"""What each key may use of one process: requests a second, and open streams."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from poolco.errors import RateLimited
from poolco_runtime.settings import Settings


class Limits:
    def __init__(self, settings: Settings) -> None:
        self._rate = settings.rate_limit
        self._max_streams = settings.max_streams
        self._paid_until: dict[str, float] = {}
        self._tidy_at = 1024
        self._streams: Counter[str] = Counter()

    def admit(self, key: str) -> None:
        """A token bucket that holds one second's requests, kept as the time at which it is full again."""
        if not self._rate:
            return
        now, cost = time.monotonic(), 1 / self._rate
        debt = max(0.0, self._paid_until.get(key, now) - now) + cost
        if (early := debt - max(1, cost)) > 0:
            detail = f"A key may make {self._rate:g} requests a second."
            raise RateLimited("rate_limited", detail, retry_after=early)
        self._paid_until[key] = now + debt
        if len(self._paid_until) > self._tidy_at:
            self._paid_until = {key: until for key, until in self._paid_until.items() if until > now}
            self._tidy_at = 1024 + 2 * len(self._paid_until)

    @contextmanager
    def stream(self, key: str) -> Iterator[None]:
        if self._streams[key] >= self._max_streams:
            detail = f"A key may hold {self._max_streams} streams open. Close one first."
            raise RateLimited("too_many_streams", detail, retry_after=1)
        self._streams[key] += 1
        try:
            yield
        finally:
            self._streams[key] -= 1
            if not self._streams[key]:
                del self._streams[key]
