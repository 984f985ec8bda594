"""Keeps things for their makers, within a limit for each."""

import secrets
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import sqlalchemy as sa

from poolco.errors import NotFound, TooLarge
from poolco.formats.files import quote
from poolco.schemas.base import Page
from poolco.schemas.forecast_studies import Dataset, TrainedModel
from poolco_forecasting.store import tables
from poolco_runtime.keys import Principal
from poolco_runtime.paging import PageRequest, paginate

MOST_ITEMS = 100
MOST_BYTES = 200 * 2**20

Summary = TypeVar("Summary", Dataset, TrainedModel)


@dataclass(frozen=True)
class Shelf(Generic[Summary]):
    """What belongs to another participant is not found, so that ids give nothing away."""

    table: sa.Table
    summary: type[Summary]
    kind: str

    def new_id(self) -> str:
        return f"{self.kind}-{secrets.token_hex(8)}"

    def check_room(self, db: sa.Connection, owner: str, size: int = 0) -> None:
        sizes = db.scalars(sa.select(self.table.c.size).where(self.table.c.owner == owner)).all()
        if len(sizes) >= MOST_ITEMS or sum(sizes) + size > MOST_BYTES:
            detail = (
                f"You may keep {MOST_ITEMS} {self.kind}s, of {MOST_BYTES >> 20} MB in all. Delete one first."
            )
            raise TooLarge(f"too_many_{self.kind}s", detail)

    def add(self, db: sa.Connection, summary: Summary, content: bytes) -> Summary:
        self.check_room(db, summary.owner, len(content))
        row = {"id": summary.id, "owner": summary.owner, "created_at": summary.created_at.timestamp()}
        db.execute(
            self.table.insert().values(
                **row, summary=summary.model_dump_json(), size=len(content), content=content
            )
        )
        return summary

    def describe(self, db: sa.Connection, id: str, reader: Principal) -> Summary:
        return self.summary.model_validate_json(self._find(db, self.table.c.summary, id, reader).summary)

    def content(self, db: sa.Connection, id: str, reader: Principal) -> bytes:
        return bytes(self._find(db, self.table.c.content, id, reader).content)

    def page(self, db: sa.Connection, reader: Principal, paging: PageRequest) -> Page[Summary]:
        keys = [self.table.c.created_at, self.table.c.id]
        query = sa.select(*keys, self.table.c.summary)
        if reader.role == "participant":
            query = query.where(self.table.c.owner == reader.name)
        return paginate(db, query, keys, paging, lambda row: self.summary.model_validate_json(row.summary))

    def delete(self, db: sa.Connection, id: str, reader: Principal) -> None:
        self.describe(db, id, reader)
        db.execute(self.table.delete().where(self.table.c.id == id))

    def _find(
        self, db: sa.Connection, column: sa.ColumnElement[Any], id: str, reader: Principal
    ) -> sa.Row[*tuple[Any, ...]]:
        query = sa.select(self.table.c.owner, column).where(self.table.c.id == id)
        row = None if "\0" in id else db.execute(query).first()
        if row is None or not reader.may_see(row.owner):
            raise NotFound(f"{self.kind}_not_found", f"You have no {self.kind} {quote(id)}.")
        return row


datasets = Shelf(tables.datasets, Dataset, "dataset")
models = Shelf(tables.models, TrainedModel, "model")
