"""Backups: a zip file with a manifest, the rows of every table as JSON, and the generated keys."""

import os
import re
import zipfile
import zlib
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal

import sqlalchemy as sa

from poolco.errors import Conflict, InvalidInput, NotFound
from poolco.schemas.base import Record
from poolco_runtime.database import Database
from poolco_runtime.database.dump import dump_rows, load_rows, tables_of
from poolco_runtime.database.migrate import revisions, upgrade
from poolco_runtime.settings import Settings
from poolco_sandbox.launcher.services import SERVICES, check_name

_MANIFEST = "manifest.json"
_KEPT_FILE = re.compile(r"(operator|service)\.key|markets/[0-9a-f]+")


class Contents(Record):
    revisions: dict[str, str]
    rows: dict[str, int]


class Manifest(Record):
    version: Literal[1]
    created_at: datetime
    services: dict[str, Contents]

    @property
    def rows(self) -> int:
        return sum(sum(contents.rows.values()) for contents in self.services.values())


def back_up(settings: Settings, path: Path) -> Manifest:
    """Each service is read in one snapshot, so it may go on running. The file appears whole or not at all."""
    if path.exists():
        raise Conflict("file_exists", "There is already such a file. Choose another name.", str(path))
    if not path.parent.is_dir():
        raise NotFound("no_such_folder", "There is no such folder.", str(path.parent))
    with TemporaryDirectory(dir=path.parent, prefix=".") as folder, Path(folder, "draft").open("wb") as draft:
        os.fchmod(draft.fileno(), 0o600)
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
            used = [s for s in SERVICES if settings.database_url or (settings.data / f"{s}.db").exists()]
            services = {s: found for s in used if (found := _dump(Database(settings, s), archive))}
            if not services:
                place = "that database" if settings.database_url else settings.data
                raise NotFound("nothing_stored", f"Poolco has stored nothing in {place}.")
            for file in [*settings.data.glob("*.key"), *settings.data.glob("markets/*")]:
                if _KEPT_FILE.fullmatch(name := file.relative_to(settings.data).as_posix()):
                    archive.write(file, name)
            manifest = Manifest(version=1, created_at=datetime.now(UTC), services=services)
            archive.writestr(_MANIFEST, manifest.model_dump_json(indent=2))
        draft.flush()
        os.fsync(draft.fileno())
        Path(draft.name).rename(path)
    return manifest


def _dump(database: Database, archive: zipfile.ZipFile) -> Contents | None:
    with database.reading() as db:
        if not (applied := revisions(db)):
            return None
        rows = {}
        for table in tables_of(db):
            with archive.open(f"{database.service}/{table.name}.jsonl", "w", force_zip64=True) as member:
                rows[table.name] = sum(bool(member.write(line)) for line in dump_rows(db, table))
        return Contents(revisions=applied, rows=rows)


def restore(settings: Settings, path: Path) -> Manifest:
    """Only into a place that holds nothing. Nothing is committed until the whole backup has been read."""
    try:
        with zipfile.ZipFile(path) as archive:
            manifest = Manifest.model_validate_json(archive.read(_MANIFEST))
            files = {name: archive.read(name) for name in archive.namelist() if _KEPT_FILE.fullmatch(name)}
            with ExitStack() as transactions:
                for service, contents in manifest.services.items():
                    database = Database(settings, check_name(service, SERVICES))
                    _load(transactions.enter_context(database.writing()), service, contents, archive)
                _put_back(settings, files)
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, sa.exc.StatementError) as error:
        detail = "This is not a whole backup, or a later version of Poolco made it. Nothing was restored."
        raise InvalidInput("unreadable_backup", detail, str(path)) from error
    return manifest


def _load(db: sa.Connection, service: str, contents: Contents, archive: zipfile.ZipFile) -> None:
    if revisions(db):
        detail = f"The {service} service already has data there. Restore into a new folder or database."
        raise Conflict("not_empty", detail)
    upgrade(db, service, contents.revisions)
    for table in tables_of(db):
        with archive.open(f"{service}/{table.name}.jsonl") as member:
            if load_rows(db, table, member) != contents.rows[table.name]:
                raise EOFError(table.name)


def _put_back(settings: Settings, files: dict[str, bytes]) -> None:
    for name, content in files.items():
        file = settings.folder(name.rpartition("/")[0]) / Path(name).name
        file.touch(mode=0o600)
        file.write_bytes(content)
