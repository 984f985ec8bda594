"""The data folder belongs to one sandbox at a time."""

import fcntl
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

from poolco.errors import Conflict
from poolco_runtime.settings import Settings


@contextmanager
def held(settings: Settings, holder: str) -> Iterator[None]:
    """The system drops the lock with its process, so a crash leaves nothing to clean up by hand."""
    with (settings.folder() / "sandbox.lock").open("a+") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            lock.seek(0)
            detail = f"The data folder {settings.data} is in use by {lock.read() or 'another sandbox'}."
            raise Conflict("data_in_use", f"{detail} Stop that, or choose another with --data.") from None
        lock.truncate(0)
        lock.write(holder)
        lock.flush()
        shutil.rmtree(settings.data / "run" / "broker", ignore_errors=True)
        yield
