"""Scenario files. What they name in other files is taken in, so the result can be sent anywhere."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any, Literal

from pydantic import ValidationError

from poolco.errors import InvalidInput, PoolcoError, from_validation
from poolco.formats.documents import Document, parse_document, read_document
from poolco.formats.expand import expand, is_case_path
from poolco.formats.matpower import case_text, parse_case
from poolco.formats.plain_yaml import dump_yaml
from poolco.formats.series_files import SeriesFile, read_series_file
from poolco.schemas.rules import Clock
from poolco.schemas.scenario import Scenario

_ANY_DAY = date(2000, 1, 1)


def load_scenario(path: Path | str) -> Scenario:
    """A YAML, TOML or JSON scenario, with its case file and series files inlined."""
    return _scenario(read_document(Path(path)), Path(path).parent)


def parse_scenario(content: bytes, name: str) -> Scenario:
    """A scenario from a file's bytes, such as an upload. It may not name other files."""
    return _scenario(parse_document(content, name), None)


def dump_scenario(scenario: Scenario, form: Literal["yaml", "json"] = "yaml") -> str:
    """A document that loads as the same scenario. Fields at their defaults are left out."""
    data = {"version": scenario.version, "name": scenario.name}
    data |= scenario.model_dump(mode="json", exclude_defaults=True)
    return dump_yaml(data) if form == "yaml" else json.dumps(data, indent=2, ensure_ascii=False) + "\n"


def save_scenario(scenario: Scenario, path: Path | str) -> None:
    path = Path(path)
    if path.suffix.lower() not in (".yaml", ".yml", ".json"):
        raise InvalidInput("unknown_format", f"A scenario is saved as .yaml or .json, not as {path.name}.")
    text = dump_scenario(scenario, "json" if path.suffix.lower() == ".json" else "yaml")
    try:
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InvalidInput("file_unwritable", f"Cannot write {path}: {error.strerror}.") from None


def _scenario(document: Document, folder: Path | None) -> Scenario:
    try:
        with _within(""):
            scenario = Scenario.model_validate(_inlined(document, folder))
        # Expansion finds faults of its own, and only here can they be given a line.
        expand(scenario, _ANY_DAY)
    except PoolcoError as error:
        raise document.locate(error) from None
    return scenario


@contextmanager
def _within(field: str) -> Iterator[None]:
    try:
        yield
    except ValidationError as error:
        raise from_validation(error.errors()).within(field) from None
    except PoolcoError as error:
        raise error.within(field) from None


def _inlined(document: Document, folder: Path | None) -> dict[str, Any]:
    data = {"name": document.path.stem[:100] or "market", **document.data}
    clock = data.get("clock", {})
    if isinstance(clock, dict) and re.fullmatch(r"\d:\d\d", str(clock.get("day_ahead_gate"))):
        data["clock"] = clock = {**clock, "day_ahead_gate": f"0{clock['day_ahead_gate']}"}
    with _within("clock"):
        clock = Clock.model_validate(clock)
    with _within("network"):
        data["network"] = _network(data.get("network"), folder)
    if isinstance(data.get("series"), dict):
        data["series"] = {name: _series(name, form, folder, clock) for name, form in data["series"].items()}
    return data


def _network(network: Any, folder: Path | None) -> Any:
    if isinstance(network, str):
        network = {"matpower" if network.lower().endswith(".m") else "case": network}
    source = network.get("matpower") if isinstance(network, dict) else None
    if not isinstance(source, str) or not is_case_path(source):
        return network
    with _within("matpower"):
        text = case_text(_beside(folder, source))
        parse_case(text, source)
    return {**network, "matpower": text}


def _series(name: str, form: Any, folder: Path | None, clock: Clock) -> Any:
    if isinstance(form, list):
        return {"values": form}
    if isinstance(form, str):
        form = {"file": form}
    if not (isinstance(form, dict) and "file" in form):
        return form
    with _within(f"series.{name}"):
        if isinstance(where := form.get("where"), dict):
            form = {**form, "where": [f"{column}={value}" for column, value in where.items()]}
        elif isinstance(where, str):
            form = {**form, "where": [where]}
        source = SeriesFile.model_validate(form)
        return read_series_file(source, _beside(folder, source.file), clock)


def _beside(folder: Path | None, written: str) -> Path:
    """A path from the scenario's folder, also if it was written on Windows."""
    if folder is None:
        detail = (
            "An uploaded scenario cannot name a file. `poolco scenarios FILE` prints it with files inlined."
        )
        raise InvalidInput("file_not_allowed", detail)
    return folder / written.replace("\\", "/")
