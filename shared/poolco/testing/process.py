"""Starts the one sandbox that a test run shares."""

import atexit
import fcntl
import json
import os
import secrets
import subprocess
import sys
from pathlib import Path

from poolco.errors import Unavailable

_GREETING = "Poolco is running at "


def shared_sandbox(folder: Path) -> tuple[str, str]:
    """The address and operator key of the folder's sandbox, which the first process to ask starts.

    It runs until that process ends, however it ends; an xdist worker's process lasts the whole run.
    """
    folder.mkdir(mode=0o700, exist_ok=True)
    with (folder / "address.json").open("a+") as note:
        fcntl.flock(note, fcntl.LOCK_EX)
        note.seek(0)
        if not (address := note.read()):
            note.write(address := json.dumps(_start(folder)))
    url, key = json.loads(address)
    return url, key


def _start(folder: Path) -> tuple[str, str]:
    key, log = secrets.token_hex(24), folder / "sandbox.log"
    # The user's own settings may name a real database, which tests must never touch.
    environment = {name: value for name, value in os.environ.items() if not name.startswith("POOLCO_")}
    environment |= {
        "POOLCO_OPERATOR_KEY": key,
        "POOLCO_RATE_LIMIT": "0",
        "POOLCO_STRATEGY_HOSTS": os.environ.get("POOLCO_STRATEGY_HOSTS") or "127.0.0.1,localhost",
    }
    command = [
        "-P",
        "-m",
        "poolco_sandbox",
        "up",
        "--empty",
        "--port=0",
        "--attached",
        f"--data={folder / 'data'}",
    ]
    with log.open("w") as errors:
        process = subprocess.Popen(
            [sys.executable, *command],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            env=environment,
            text=True,
        )
    atexit.register(_stop, process)
    greeting = process.stdout.readline() if process.stdout else ""
    if not greeting.startswith(_GREETING):
        raise Unavailable("sandbox_not_started", f"The sandbox did not start:\n{log.read_text()}")
    return greeting.removeprefix(_GREETING).strip(), key


def _stop(process: "subprocess.Popen[str]") -> None:
    """Closing its standard input tells the sandbox to stop."""
    try:
        process.communicate(timeout=30)
    except subprocess.TimeoutExpired:
        process.kill()
