"""A load generator light enough to leave the server its core, and an empty route to compare with."""

import asyncio
import itertools
import json
import re
import statistics
import time
from dataclasses import dataclass
from urllib.parse import urlsplit

import psutil
import uvloop
from fastapi import FastAPI

empty = FastAPI()


@empty.post("/{anything}", status_code=201)
async def nothing() -> None:
    pass


@dataclass(frozen=True)
class Load:
    latencies: list[float]
    seconds: float
    cpu_seconds: float
    """The server's, once every connection was open."""

    @property
    def rate(self):
        return len(self.latencies) / self.seconds

    @property
    def p99(self):
        return statistics.quantiles(self.latencies, n=100)[-1]


def request(method, path, key, body=None):
    """The bytes of one request."""
    content = b"" if body is None else json.dumps(body).encode()
    head = f"{method} {path} HTTP/1.1\r\nhost: localhost\r\nauthorization: Bearer {key}\r\n"
    return (
        f"{head}content-type: application/json\r\ncontent-length: {len(content)}\r\n\r\n".encode() + content
    )


def hammer(server, requests, seconds, *, pause=0.0, idempotent=False, listeners=()):
    """One connection for each of `requests` sends it over and over. Every answer must be 201.

    `listeners` are requests for streams, which are held open and read meanwhile.
    """
    address, latencies, serial = urlsplit(server.url), [], itertools.count(time.time_ns())

    def cpu():
        return sum(psutil.Process(server.popen.pid).cpu_times()[:2])

    async def connect():
        return await asyncio.open_connection(address.hostname, address.port)

    async def send(one, reader, writer, deadline):
        while (started := time.perf_counter()) < deadline:
            header = b"\r\nidempotency-key: %d\r\n" % next(serial) if idempotent else b"\r\n"
            writer.write(one.replace(b"\r\n", header, 1))
            head = await reader.readuntil(b"\r\n\r\n")
            body = await reader.readexactly(int(re.search(rb"content-length: (\d+)", head)[1]))
            assert head.startswith(b"HTTP/1.1 201"), body
            latencies.append(time.perf_counter() - started)
            if pause:
                await asyncio.sleep(pause)

    async def drain(reader):
        while await reader.read(1 << 16):
            pass

    async def run():
        streams, senders = [await connect() for _ in listeners], [await connect() for _ in requests]
        for one, (reader, writer) in zip(listeners, streams, strict=True):
            writer.write(one)
            assert (await reader.readuntil(b"\r\n\r\n")).startswith(b"HTTP/1.1 200")
        draining = [asyncio.create_task(drain(reader)) for reader, _ in streams]
        started, started_cpu = time.perf_counter(), cpu()
        await asyncio.gather(
            *(send(r, *pair, started + seconds) for r, pair in zip(requests, senders, strict=True))
        )
        load = Load(latencies, time.perf_counter() - started, cpu() - started_cpu)
        assert not any(task.done() for task in draining), "A stream ended."
        for _, writer in (*streams, *senders):
            writer.close()
        return load

    return uvloop.run(run())
