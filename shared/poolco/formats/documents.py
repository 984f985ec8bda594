"""YAML, TOML and JSON files as data, with errors that name the line."""

import json
import re
import tomllib
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from poolco.errors import InvalidInput, PoolcoError, TooLarge, from_validation
from poolco.formats.files import decode, read_bytes
from poolco.formats.plain_yaml import YamlFault, line_in_yaml, parse_yaml

MAX_DOCUMENT_BYTES = 50_000_000
_SEARCHABLE_TOML_LINES = 2_000

_Model = TypeVar("_Model", bound=BaseModel)
_Path = list[str | int]


@dataclass(frozen=True)
class Document:
    path: PurePath
    text: str
    data: dict[str, Any]

    def validate(self, model: type[_Model]) -> _Model:
        try:
            return model.model_validate(self.data)
        except ValidationError as error:
            raise self.locate(from_validation(error.errors())) from None

    def locate(self, error: PoolcoError) -> PoolcoError:
        """The same error, also naming this file and the line of its field."""
        path = _parts(error.field or "", self.data)
        try:
            if self.path.suffix.lower() == ".toml":
                line = _line_in_toml(self.text, path)
            else:
                # JSON is YAML too, but for tabs between its values.
                is_json = self.path.suffix.lower() == ".json"
                line = line_in_yaml(self.text.replace("\t", " ") if is_json else self.text, path)
        except YamlFault:
            line = None
        place = f"{self.path.name}, line {line}" if line else self.path.name
        return type(error)(error.code, f"{error.detail} ({place})", error.field)


def read_document(path: Path) -> Document:
    """A file of fields: TOML or JSON if its name ends so, and otherwise YAML."""
    return parse_document(read_bytes(path, MAX_DOCUMENT_BYTES), path.name)


def parse_document(content: bytes, name: str) -> Document:
    """The same from a file's bytes, such as an upload. No file is read."""
    path, text = PurePath(name), decode(content, name)
    parsers: dict[str, Callable[[str], Any]] = {".toml": tomllib.loads, ".json": _parse_json}
    try:
        data = parsers.get(path.suffix.lower(), parse_yaml)(text if text.endswith("\n") else f"{text}\n")
    except YamlFault as fault:
        kind = TooLarge if fault.too_large else InvalidInput
        raise kind("invalid_document", f"{path.name}, line {fault.line}: {fault.detail}") from None
    except json.JSONDecodeError as error:
        detail = f"{path.name}, line {error.lineno}: this is not valid JSON: {error.msg}."
        raise InvalidInput("invalid_document", detail) from None
    except ValueError as error:
        raise InvalidInput("invalid_document", f"{path.name}: {error}.") from None
    except RecursionError:
        raise TooLarge("invalid_document", f"{path.name} is nested too deeply.") from None
    if not isinstance(data, dict):
        raise InvalidInput("invalid_document", f"{path.name} must hold named fields, such as `name`.")
    return Document(path, text, data)


def _parse_json(text: str) -> Any:
    def fields(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            ((repeated, _),) = Counter(key for key, _ in pairs).most_common(1)
            parse_yaml(text.replace("\t", " "))  # It refuses the same fault, and knows its line.
            raise ValueError(f"the key {repeated!r} is given twice")
        return found

    return json.loads(text, object_pairs_hook=fields)


def _parts(field: str, data: Any) -> _Path:
    """As much of a field's path as the data has. Keys may hold dots, so the data decides where they end."""
    if isinstance(data, list) and (found := re.match(r"\[(\d+)\]\.?", field)) and int(found[1]) < len(data):
        return [int(found[1]), *_parts(field[found.end() :], data[int(found[1])])]
    if isinstance(data, dict):
        keys = [key for key in data if key and (field == key or field.startswith((f"{key}.", f"{key}[")))]
        if key := max(keys, key=len, default=None):
            return [key, *_parts(field[len(key) :].removeprefix("."), data[key])]
    return []


def _line_in_toml(text: str, path: _Path) -> int | None:
    """tomllib keeps no positions, so this finds the shortest start of the file that has the field."""
    lines = text.split("\n")
    if not path or len(lines) > _SEARCHABLE_TOML_LINES:
        return None

    def has_field(count: int) -> bool:
        for end in range(count, min(count + 50, len(lines) + 1)):
            try:
                data: Any = tomllib.loads("\n".join(lines[:end]))
                for part in path:
                    data = data[part]
            except tomllib.TOMLDecodeError:
                continue
            except LookupError:
                return False
            return True
        return False

    return min(bisect_left(range(len(lines) + 1), True, key=has_field), len(lines))
