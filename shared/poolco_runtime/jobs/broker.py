"""Celery, whose one message says that a lane of a service has work."""

import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property
from typing import Any

from celery import Celery

from poolco.errors import Unavailable
from poolco_runtime.logs import note
from poolco_runtime.settings import Settings

TASK = "poolco.work"


def queue_of(service: str, lane: str) -> str:
    return f"poolco.{service}.{lane}"


def create_celery(settings: Settings) -> Any:
    celery = Celery("poolco", set_as_current=False, fixups=[])
    celery.conf.update(
        accept_content=["json"],
        task_serializer="json",
        task_ignore_result=True,
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
    )
    # Unlike `broker_url`, these do not give way to another program's CELERY_BROKER_URL.
    celery.conf.broker_read_url = celery.conf.broker_write_url = settings.broker_url or "localhost"
    if settings.broker_url:
        celery.conf.broker_transport_options = {
            # Redis need not hold a message until it is acknowledged, as the sweep makes up for a lost one.
            # And an acknowledgement that failed there would use up the worker's one prefetch for good.
            "ack_emulation": False,
            "socket_connect_timeout": 3,
            "socket_timeout": 10,
            "socket_keepalive": True,
        }
    else:
        celery.conf.broker_transport = "poolco_runtime.jobs.folder_transport:Transport"
        celery.conf.broker_transport_options = {"folder": str(settings.folder("run/broker").resolve())}
    return celery


class Broker:
    """Sends from its own thread, so a broker that is down delays no request. The sweep makes up for it."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="broker")
        self._unsent: set[tuple[str, str]] = set()
        self._lock = threading.Lock()
        self._connection: Any = None
        self._reachable = True

    @cached_property
    def _celery(self) -> Any:
        return create_celery(self._settings)

    def wake(self, service: str, lane: str) -> None:
        with self._lock:
            if (service, lane) in self._unsent:
                return
            self._unsent.add((service, lane))
        with suppress(RuntimeError):  # The process is shutting down.
            self._thread.submit(self._send, service, lane)

    def check(self) -> None:
        if not self._thread.submit(self._send, "readiness", None).result():
            raise Unavailable("broker_unavailable", "The broker cannot be reached.", retry_after=1)

    def close(self) -> None:
        self._thread.submit(self._disconnect)
        self._thread.shutdown(wait=False)

    def _send(self, service: str, lane: str | None) -> bool:
        with self._lock:
            self._unsent.discard((service, lane or ""))
        try:
            self._publish(service, lane)
        except Exception as error:  # Kombu lets the errors of each transport's own library through.
            if self._reachable:
                note("The broker cannot be reached.", logging.WARNING, cause=type(error).__name__)
            self._disconnect()
            self._reachable = False
        else:
            self._reachable = True
        return self._reachable

    def _publish(self, service: str, lane: str | None) -> None:
        if self._connection is None:
            self._connection = self._celery.connection_for_write().ensure_connection(max_retries=0)
        queue = queue_of(service, lane or "none")
        # A worker that takes a job passes the word on if more are due, so one waiting message is enough.
        if self._connection.default_channel.queue_declare(queue).message_count == 0 and lane:
            self._celery.send_task(
                TASK,
                (service, lane),
                queue=queue,
                connection=self._connection,
                retry=False,
                ignore_result=True,
            )

    def _disconnect(self) -> None:
        if self._connection is not None:
            with suppress(Exception):
                self._connection.collect()
            self._connection = None
