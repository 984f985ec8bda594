"""Everything that one service holds while it runs, in its API process or in a worker."""

import asyncio
from functools import cached_property

from poolco_runtime.cipher import Cipher
from poolco_runtime.database import Database
from poolco_runtime.jobs.broker import Broker
from poolco_runtime.jobs.queue import Jobs
from poolco_runtime.keys import FindKey, Keys
from poolco_runtime.limits import Limits
from poolco_runtime.peers import Peers
from poolco_runtime.settings import Settings
from poolco_runtime.signals import Signals


class Runtime:
    """Making one opens nothing and writes nothing."""

    def __init__(self, settings: Settings, service: str, find_key: FindKey | None = None) -> None:
        self.settings = settings
        self.service = service
        self.stopping = asyncio.Event()
        self.db = Database(settings, service)
        self.signals = Signals(settings, service)
        self.broker = Broker(settings)
        self.jobs = Jobs(self.db, self.signals, self.broker, self.stopping)
        self.peers = Peers(settings)
        self.limits = Limits(settings)
        self._find_key = find_key

    @cached_property
    def keys(self) -> Keys:
        return Keys(self.settings, self.db, self.signals, self.peers, self._find_key)

    @cached_property
    def cipher(self) -> Cipher:
        return Cipher(self.settings.secret)

    def begin_stopping(self) -> None:
        """Tell streams and waits to end, so that the server can."""
        self.stopping.set()
        self.signals.wake_all()

    async def close(self) -> None:
        await self.peers.close()
        await self.db.close()
        self.broker.close()
