"""Keeps calculations off the event loop."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from pydantic import BaseModel
from starlette.responses import Response

from poolco_runtime.web.call import json_response

# A pool of their own, so that a queue of them never holds up the database's threads.
_THREADS = ThreadPoolExecutor(4, "calculator")


async def calculated(work: Callable[[], BaseModel]) -> Response:
    return await asyncio.get_running_loop().run_in_executor(_THREADS, lambda: json_response(work()))
