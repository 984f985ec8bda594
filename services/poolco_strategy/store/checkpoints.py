"""An agent after its last turn. What it learned, how far it had read and what it answered commit together."""

import time
from collections.abc import Collection, Sequence
from dataclasses import asdict, dataclass, fields

import sqlalchemy as sa

from poolco_runtime.database import insert
from poolco_strategy.store.tables import agents

_IDS_AT_ONCE = 500


@dataclass(frozen=True)
class Checkpoint:
    revision: int = 0
    """Rises with each save; 0 is an agent that has never been saved."""
    state: str = "null"
    """The JSON of `Strategy.save`."""
    cursor: str | None = None
    turn: str = ""
    """The auction and round that `answer` is for."""
    answer: str = ""


def revisions(db: sa.Connection, attachments: Sequence[str]) -> dict[str, int]:
    query = sa.select(agents.c.attachment, agents.c.revision)
    return {
        row.attachment: row.revision
        for ids in _in_batches(attachments)
        for row in db.execute(query.where(agents.c.attachment.in_(ids)))
    }


def load(db: sa.Connection, attachment: str) -> Checkpoint:
    query = sa.select(*(agents.c[field.name] for field in fields(Checkpoint)))
    row = db.execute(query.where(agents.c.attachment == attachment)).first()
    return Checkpoint(*row) if row else Checkpoint()


def save(db: sa.Connection, attachment: str, checkpoint: Checkpoint) -> bool:
    """Store it, unless another replica has saved since the revision before it."""
    values = {**asdict(checkpoint), "saved_at": time.time()}
    statement = insert(db, agents).values(attachment=attachment, **values)
    follows = agents.c.revision == checkpoint.revision - 1
    statement = statement.on_conflict_do_update(index_elements=["attachment"], set_=values, where=follows)
    return db.execute(statement.returning(agents.c.revision)).first() is not None


def forget(db: sa.Connection, keep: Collection[str], saved_before: float) -> None:
    """Drop the agents that are not in `keep`. One saved since it was listed may be newer than the list."""
    old = db.scalars(sa.select(agents.c.attachment).where(agents.c.saved_at < saved_before))
    for ids in _in_batches([attachment for attachment in old if attachment not in keep]):
        db.execute(agents.delete().where(agents.c.attachment.in_(ids)))


def _in_batches(ids: Sequence[str]) -> list[Sequence[str]]:
    return [ids[first : first + _IDS_AT_ONCE] for first in range(0, len(ids), _IDS_AT_ONCE)]
