"""The sandbox's worker, which cannot outlive it."""

import asyncio
import logging
import os
import subprocess
import sys
from typing import Self

from poolco_runtime.logs import note
from poolco_runtime.settings import Settings

_MOST_BATCH_PROCESSES = 4


class WorkerProcess:
    """It stops when its standard input closes, as the system sees to however this process ends."""

    def __init__(self, settings: Settings) -> None:
        self._environment = os.environ | settings.environment()
        self._process = self._start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.communicate()

    async def keep_alive(self) -> None:
        while True:
            await asyncio.sleep(1)
            if (status := self._process.poll()) is not None:
                note("The worker ended, and is started again.", logging.WARNING, status=status)
                self._process.communicate()
                self._process = self._start()

    def _start(self) -> subprocess.Popen[bytes]:
        batch = min(os.cpu_count() or 1, _MOST_BATCH_PROCESSES)
        # -P keeps a file in the current folder from standing in for a library. A group of its own keeps
        # Ctrl-C from it. A session would too, but Linux then weighs its batch work like the server's own.
        return subprocess.Popen(
            [sys.executable, "-P", "-m", "poolco_sandbox", "worker", "--attached", f"--batch={batch}"],
            stdin=subprocess.PIPE,
            stdout=sys.stderr,
            env=self._environment,
            process_group=0,
        )
