"""What a process keeps in memory of the things that never change once they are stored."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import Generic, TypeVar

Value = TypeVar("Value")
_FEWEST = 4


class Recent(Generic[Value]):
    """The most recently used values, up to a total size. A few are kept however large they are."""

    def __init__(self, capacity: int) -> None:
        self._room = capacity
        self._values: OrderedDict[Hashable, tuple[Value, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Value | None:
        with self._lock:
            if (kept := self._values.get(key)) is None:
                return None
            self._values.move_to_end(key)
            return kept[0]

    def put(self, key: Hashable, value: Value, size: int = 1) -> Value:
        with self._lock:
            if replaced := self._values.pop(key, None):
                self._room += replaced[1]
            self._values[key] = value, size
            self._room -= size
            while self._room < 0 and len(self._values) > _FEWEST:
                self._room += self._values.popitem(last=False)[1][1]
        return value
