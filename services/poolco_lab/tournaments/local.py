"""A tournament on this machine, with no service."""

import hashlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from poolco.errors import Unavailable
from poolco.schemas.lab import Tournament, TournamentResult
from poolco_lab.tournaments.records import Match, Played
from poolco_lab.tournaments.referee import play
from poolco_lab.tournaments.schedule import check_tournament
from poolco_lab.tournaments.standings import tabulate


def run_tournament(
    tournament: Tournament,
    *,
    workers: int = 1,
    journal: Path | None = None,
    strategy_hosts: str = "",
    progress: Callable[[float], object] = lambda share: None,
) -> TournamentResult:
    """Play every match. The result is the same for any number of `workers`, which are processes.

    Each match is added to the file `journal` as it ends, and is not played again if it is found there.
    The file is removed once the tournament is over.
    """
    matches = check_tournament(tournament, strategy_hosts)
    names = [hashlib.sha256(match.model_dump_json().encode()).hexdigest() for match in matches]
    if journal:
        journal.parent.mkdir(parents=True, exist_ok=True)
    done = _read(journal) if journal and journal.exists() else {}
    waiting = {name: match for name, match in zip(names, matches, strict=True) if name not in done}
    for count, (name, played) in enumerate(_play_all(waiting, workers, strategy_hosts), 1):
        done[name] = played
        if journal:
            with journal.open("a", encoding="utf-8") as file:
                file.write(f"\n{name} {played.model_dump_json()}")
        progress(1 - (len(waiting) - count) / len(matches))
    result = tabulate(tournament, matches, [done[name] for name in names])
    if journal:
        journal.unlink(missing_ok=True)
    return result


def _read(journal: Path) -> dict[str, Played]:
    """A line that an interruption cut short is passed over."""
    done = {}
    for line in journal.read_bytes().split(b"\n"):
        name, _, played = line.partition(b" ")
        with suppress(ValidationError):
            done[name.decode(errors="replace")] = Played.model_validate_json(played)
    return done


def _play_all(matches: dict[str, Match], workers: int, hosts: str) -> Iterator[tuple[str, Played]]:
    if min(workers, len(matches)) <= 1:
        yield from ((name, play(match, hosts)) for name, match in matches.items())
        return
    pool = ProcessPoolExecutor(
        min(workers, len(matches)), multiprocessing.get_context("spawn"), _prepare_worker
    )
    try:
        names = {
            pool.submit(_play_json, match.model_dump_json(), hosts): name for name, match in matches.items()
        }
        for ended in as_completed(names):
            yield names[ended], Played.model_validate_json(ended.result())
    except BrokenExecutor:
        detail = "A worker process died, perhaps for lack of memory. Try again with fewer workers."
        raise Unavailable("worker_lost", detail) from None
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _prepare_worker() -> None:
    """A worker leaves with its parent, and without a traceback at Ctrl+C."""

    def leave_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_DFL)
    threading.Thread(target=leave_with_parent, daemon=True).start()


def _play_json(match: str, hosts: str) -> str:
    return play(Match.model_validate_json(match), hosts).model_dump_json()
