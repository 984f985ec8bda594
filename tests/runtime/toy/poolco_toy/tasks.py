import os
import signal
import time
from pathlib import Path

from poolco.errors import InvalidInput
from poolco.schemas.base import Model
from poolco_runtime.jobs import Tasks, Wait
from poolco_toy.store.tables import notes

tasks = Tasks("toy")


class Order(Model):
    how: str = "note"
    text: str = ""
    gate: str = ""
    """A file that the job waits for."""
    parts: tuple["Order", ...] = ()


def _add_note(db, text):
    db.execute(notes.insert().values(text=text))
    return text


def _note_failure(runtime, db, order, problem):
    _add_note(db, f"{order.text} failed with {problem.code}")


def obey(run, order):
    shut = order.gate and not Path(order.gate).exists()
    match order.how:
        case "refuse":
            raise InvalidInput("bad_order", "No.", "how")
        case "raise" if shut or not order.gate:
            raise RuntimeError("a private detail")
        case "wait" if shut:
            raise Wait("The gate is shut.", seconds=0.01)
        case "die":
            os.kill(os.getpid(), signal.SIGKILL)
        case "deaf":  # Like a solver, it hears no signal until it has finished.
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR2])
            signal.signal(signal.SIGUSR2, signal.SIG_IGN)
            time.sleep(600)
        case "sleep":
            time.sleep(600)
        case "priority":
            return os.nice(0)
        case "gather":
            first = run.gather(batch, order.parts)
            return run.gather(batch, [Order(text="+".join(map(str, first)))], stage="sum")[0]
    while order.gate and not Path(order.gate).exists():
        run.progress(0.5, f"Process {os.getpid()} is at the gate.")
        time.sleep(0.02)
    return run.commit(lambda db: _add_note(db, order.text))


batch = tasks.define("batch", Order, lane="batch", on_failure=_note_failure)(obey)
urgent = tasks.define("urgent", Order, lane="clearing")(obey)
brief = tasks.define("brief", Order, lane="batch", seconds=0.2, keep_seconds=0)(obey)
