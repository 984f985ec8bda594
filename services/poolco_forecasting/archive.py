"""Data sets and trained models as bytes: a zip of plain arrays, with a versioned header in JSON."""

import json
import zlib
from collections.abc import Mapping
from io import BytesIO
from typing import Any
from zipfile import BadZipFile, ZipFile

import numpy as np

from poolco.errors import InvalidInput, TooLarge
from poolco.formats.tables import TimeTable
from poolco.schemas.forecast_studies import Training
from poolco_forecasting.models.learner import State
from poolco_forecasting.predictions import Trained

_VERSION = 1
_TABLE, _MODEL = "poolco-dataset", "poolco-model"
_MOST_BYTES = 256 * 2**20


def table_to_bytes(table: TimeTable) -> bytes:
    header = {
        "name": table.name,
        "utc": table.utc,
        "timezone": table.timezone,
        "columns": list(table.values),
        "notes": table.notes,
    }
    arrays = {"times": table.times, "local": table.local, "values": np.array(list(table.values.values()))}
    return _pack(_TABLE, header, arrays)


def table_from_bytes(content: bytes) -> TimeTable:
    header, arrays = _unpack(_TABLE, content)
    values = dict(zip(header["columns"], arrays["values"], strict=True))
    clocks = arrays["times"], arrays["local"], header["utc"], header["timezone"]
    return TimeTable(header["name"], *clocks, values, notes=tuple(header["notes"]))


def model_to_bytes(trained: Trained) -> bytes:
    return _pack(_MODEL, {"training": trained.training.model_dump(mode="json")}, trained.state)


def model_from_bytes(content: bytes) -> Trained:
    header, state = _unpack(_MODEL, content)
    return Trained(Training.model_validate(header.get("training")), state)


def _pack(kind: str, header: Mapping[str, object], arrays: Mapping[str, Any]) -> bytes:
    document, file = json.dumps({"format": kind, "version": _VERSION, **header}), BytesIO()
    np.savez_compressed(file, header=np.frombuffer(document.encode(), np.uint8), **arrays)
    return file.getvalue()


def _unpack(kind: str, content: bytes) -> tuple[dict[str, Any], State]:
    damaged = InvalidInput("invalid_archive", f"This is not a {kind} file, or it is damaged.")
    try:
        with ZipFile(BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
                raise TooLarge("archive_too_large", f"The file unpacks to more than {_MOST_BYTES >> 20} MB.")
        with np.load(BytesIO(content), allow_pickle=False) as stored:
            arrays = dict(stored)
        header = json.loads(arrays.pop("header").tobytes())
        found, version = header["format"], header["version"]
    except (BadZipFile, zlib.error, AttributeError, EOFError, KeyError, TypeError, ValueError):
        raise damaged from None
    if found != kind:
        raise damaged
    if version != _VERSION:
        detail = f"The file is in version {version} of its format, and this Poolco reads version {_VERSION}."
        raise InvalidInput("unsupported_version", detail)
    return header, arrays
