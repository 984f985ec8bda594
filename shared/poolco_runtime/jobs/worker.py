"""A worker: one Celery process for each place in each lane, started again if it dies."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import wait
from multiprocessing.process import BaseProcess
from typing import Any

from celery import signals

from poolco.errors import Unavailable
from poolco_runtime.jobs.attempt import Attempt, claim
from poolco_runtime.jobs.broker import TASK, create_celery, queue_of
from poolco_runtime.jobs.tasks import Lane, Tasks
from poolco_runtime.logs import configure_logs, note
from poolco_runtime.runtime import Runtime
from poolco_runtime.settings import Settings

_QUIT_SECONDS = 8
_NICENESS: dict[Lane, int] = {"clearing": 5, "congestion": 5, "batch": 19}
"""Where cores are short, requests come first, then gates, and then studies."""
_STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT)
# Forking shares what is already imported, but macOS's system libraries do not survive it.
_PROCESSES: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")


def tasks_of(service: str) -> Tasks:
    tasks: Tasks = import_module(f"poolco_{service}.tasks").tasks
    return tasks


class Consumer:
    """Does one job for each message of one lane."""

    def __init__(self, settings: Settings, offered: Sequence[Tasks], lane: Lane) -> None:
        self.quitting = threading.Event()
        self.busy = threading.Lock()
        self._services = {t.service: (Runtime(settings, t.service), t) for t in offered if lane in t.lanes}
        self.queues = [queue_of(service, lane) for service in self._services]

    def work(self, service: str, lane: str) -> None:
        runtime, tasks = self._services[service]
        with self.busy, suppress(Unavailable):
            if not self.quitting.is_set() and (job := claim(runtime, tasks, lane)):
                Attempt(runtime, tasks, job, self.quitting).make()


def _run_lane(settings: Settings, services: Sequence[str], lane: Lane) -> None:
    configure_logs(settings.log_level)
    consumer = Consumer(settings, [tasks_of(service) for service in services], lane)

    def leave_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
        consumer.quitting.set()

    def leave_when_told() -> None:
        consumer.quitting.wait()
        consumer.busy.acquire(timeout=_QUIT_SECONDS - 1)
        os._exit(0)

    def work(service: str, lane: str) -> None:
        consumer.work(service, lane)

    for number in _STOP_SIGNALS:
        signal.signal(number, lambda *_: consumer.quitting.set())
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
    for watch in (leave_with_parent, leave_when_told):
        threading.Thread(target=watch, daemon=True).start()
    signals.setup_logging.connect(lambda **_: None, weak=False)
    celery = create_celery(settings)
    celery.set_default()
    celery.task(name=TASK, shared=False)(work)
    # The solo pool runs a job on the main thread, where it can be interrupted, and holds none behind it.
    controller = celery.WorkController(
        hostname=f"{lane}-{os.getpid()}",
        pool_cls="solo",
        concurrency=1,
        queues=consumer.queues,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    )
    os.nice(_NICENESS[lane])
    controller.start()


def run_worker(
    settings: Settings, services: Sequence[str], places: Mapping[Lane, int], lifeline: int | None = None
) -> None:
    """Work until SIGTERM or SIGINT, or until the file descriptor `lifeline` closes."""
    configure_logs(settings.log_level)
    offered = [tasks_of(service) for service in services]
    lanes = [
        lane for lane, count in places.items() for _ in range(count) if any(lane in t.lanes for t in offered)
    ]
    urgent = [module for t in offered if t.lanes & set(lanes) - {"batch"} for module in t.preload]
    for module in ("celery.worker.consumer", "celery.worker.components", *urgent):
        import_module(module)

    told, tell = os.pipe()
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda *_: os.write(tell, b"."))
    orders = {told} if lifeline is None else {told, lifeline}
    running: dict[int, tuple[Lane, BaseProcess]] = {}

    def start(lane: Lane) -> None:
        process = _PROCESSES.Process(target=_run_lane, args=(settings, services, lane), name=lane)
        # Until the child has its own handlers, a signal must wait for them rather than reach ours.
        signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
        process.start()
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
        running[process.sentinel] = lane, process

    try:
        for lane in lanes:
            start(lane)
        note("worker started", lanes=lanes)
        while orders.isdisjoint(ready := wait([*orders, *running])):
            for sentinel in running.keys() & ready:
                lane, process = running.pop(sentinel)
                process.join()
                note("A worker process ended.", logging.WARNING, lane=lane, status=process.exitcode)
                time.sleep(0.5)  # A process that cannot start must not be restarted in a tight loop.
                start(lane)
    finally:
        _stop([process for _, process in running.values()])


def _stop(processes: Sequence[BaseProcess]) -> None:
    deadline = time.monotonic() + _QUIT_SECONDS
    for process in processes:
        process.terminate()
    for process in processes:
        process.join(max(0, deadline - time.monotonic()))
        process.kill()
        process.join()
