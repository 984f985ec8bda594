"""A tournament from a file, from flags, or from both."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import JsonValue, ValidationError

from poolco.errors import InvalidInput, PoolcoError, from_validation
from poolco.formats.bundled import load_bundled, names
from poolco.formats.documents import Document, read_document
from poolco.formats.scenarios import load_scenario
from poolco.schemas.lab import Tournament
from poolco_lab.tournaments.schedule import check_tournament
from poolco_runtime.settings import load_settings
from poolco_sandbox.scenarios import find


def read_tournament(
    source: str, entrants: Sequence[str], seats: Sequence[str], pricing: Sequence[str], **settings: int | None
) -> Tournament:
    """Flags add entrants and rules to a file's, and replace its seats and `settings`."""
    path = Path(source)
    document = read_document(path) if path.is_file() else None
    if document and document.data.keys() & {"scenarios", "entrants"}:
        tournament = _from_file(document, path.parent)
    else:
        if not (entrants or pricing):
            detail = "Name entrants, as in `-e truthful -e markup`, or rules, as in `--pricing uniform`."
            raise InvalidInput("missing_field", detail)
        scenario, document = find(source), None
        tournament = {"name": scenario.name, "scenarios": [{"scenario": scenario}]}

    tournament |= {name: value for name, value in settings.items() if value is not None}
    if entrants:
        tournament["entrants"] = [*tournament.get("entrants", ()), *map(_entrant, entrants)]
    if pricing:
        tournament["rules"] = {**tournament.get("rules", {}), **{name: {"pricing": name} for name in pricing}}
    if seats:
        tournament["scenarios"] = [{**dict(arena), "seats": seats} for arena in tournament["scenarios"]]
    try:
        return Tournament.model_validate(tournament)
    except ValidationError as error:
        raise from_validation(error.errors()) from None


def _from_file(document: Document, folder: Path) -> dict[str, Any]:
    data = {"name": document.path.stem[:100] or "tournament", **document.data}
    try:
        if isinstance(data.get("scenarios"), list):
            data["scenarios"] = [_arena(form, folder, n) for n, form in enumerate(data["scenarios"])]
        if isinstance(data.get("entrants"), list):
            data["entrants"] = [
                _entrant(form) if isinstance(form, str) else form for form in data["entrants"]
            ]
        # A file may leave its entrants to the command line.
        tournament = Tournament.model_validate({"entrants": [_entrant("truthful")], **data})
        # Only here can a fault be given its line.
        check_tournament(tournament, load_settings().strategy_hosts, live=True)
    except ValidationError as error:
        raise document.locate(from_validation(error.errors())) from None
    except PoolcoError as error:
        raise document.locate(error) from None
    return {name: value for name, value in tournament if name in data}


def _arena(form: Any, folder: Path, number: int) -> Any:
    """A scenario may be given as a bundled name, or as a path from the tournament's folder."""
    form = {"scenario": form} if isinstance(form, str) else form
    if not (isinstance(form, dict) and isinstance(name := form.get("scenario"), str)):
        return form
    path = folder / name.replace("\\", "/")
    try:
        bundled = name in names() and not path.is_file()
        return {**form, "scenario": load_bundled(name) if bundled else load_scenario(path)}
    except PoolcoError as error:
        raise error.within(f"scenarios[{number}]") from None


def _entrant(written: str) -> dict[str, Any]:
    """
    >>> _entrant("markup:markup=1.3")["agent"]
    {'strategy': 'markup', 'parameters': {'markup': 1.3}}
    """
    strategy, *settings = written.split(":")
    parameters = {name: _value(value) for name, _, value in (each.partition("=") for each in settings)}
    return {"id": written[:100], "agent": {"strategy": strategy, "parameters": parameters}}


def _value(written: str) -> JsonValue:
    try:
        value: JsonValue = json.loads(written)
    except (ValueError, RecursionError):
        return written
    return value
