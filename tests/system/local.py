"""Services on loopback inside the test's own process, with threads for workers: real, and quick to start."""

import asyncio
import threading
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from importlib.util import find_spec

import uvloop

from poolco_runtime.jobs.broker import create_celery
from poolco_runtime.jobs.worker import Consumer, tasks_of
from poolco_runtime.settings import Settings
from poolco_sandbox.launcher.address import address_of, listen
from poolco_sandbox.launcher.origin import Origin
from poolco_sandbox.launcher.server import serving
from poolco_sandbox.launcher.services import create_app
from tests.system.endpoint import OPERATOR_KEY, SERVICE_KEY, Endpoint


class Local(Endpoint):
    def __init__(self, settings, apps):
        self.settings, self.url, self.apps = settings, settings.url, apps
        self.runtime = next(iter(apps.values())).state.runtime


def _consume(settings, consumer):
    def work(body, message):
        message.ack()
        consumer.work(*body[0])

    celery = create_celery(settings)
    queues = [celery.amqp.queues[name] for name in consumer.queues]
    with celery.connection_for_read() as connection, connection.Consumer(queues, callbacks=[work]):
        while not consumer.quitting.is_set():
            with suppress(TimeoutError):
                connection.drain_events(timeout=0.1)


@contextmanager
def _workers(settings, names, lanes):
    offered = [tasks_of(name) for name in names if find_spec(f"poolco_{name}.tasks")]
    consumers = [c for lane in lanes if (c := Consumer(settings, offered, lane)).queues]
    threads = [threading.Thread(target=_consume, args=(settings, c), daemon=True) for c in consumers]
    for thread in threads:
        thread.start()
    try:
        yield
    finally:
        for consumer in consumers:
            consumer.quitting.set()
        for thread in threads:
            thread.join(10)


@contextmanager
def local_service(names, folder, lanes=("clearing", "congestion", "batch"), **overrides):
    """`names` is a service or a list of them. `overrides` are settings; `lanes=()` leaves jobs queued."""
    names = [names] if isinstance(names, str) else names
    started = Future()

    async def serve():
        try:
            async with serving(Origin(settings, apps), apps.values(), listener):
                stop, loop = asyncio.Event(), asyncio.get_running_loop()
                started.set_result(lambda: loop.call_soon_threadsafe(stop.set))
                await stop.wait()
        except Exception as error:
            started.set_exception(error)

    with listen("127.0.0.1", 0) as listener:
        given = {"operator_key": OPERATOR_KEY, "service_key": SERVICE_KEY, "rate_limit": 0, **overrides}
        settings = Settings(data=folder, url=address_of(listener), **given)
        apps = {name: create_app(name, settings) for name in names}
        server = threading.Thread(target=lambda: uvloop.run(serve()), daemon=True)
        server.start()
        stop = started.result()
        try:
            with _workers(settings, names, lanes):
                yield Local(settings, apps)
        finally:
            stop()
            server.join()
