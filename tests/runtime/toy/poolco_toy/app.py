import secrets

from poolco.errors import InvalidInput
from poolco.schemas.base import Model, Number
from poolco_runtime.keys import Principal, digest
from poolco_runtime.paging import Paging, paginate
from poolco_runtime.service import create_service
from poolco_runtime.web import ANY_KEY, Call, Router, allow
from poolco_toy.store.tables import notes
from poolco_toy.tasks import Order, tasks

SEATS = {digest(name): Principal(role="participant", market="m", participant=name) for name in ("ann", "bob")}
router = Router(prefix="/v1/toy")


class Note(Model):
    text: str
    numbers: tuple[Number, ...] = ()


@router.post("/notes")
@allow(*ANY_KEY)
async def add_note(call: Call, note: Note, quick: bool = True):
    def work(db):
        id = db.execute(notes.insert().values(text=note.text)).inserted_primary_key.id
        if note.text.startswith("refuse"):
            raise InvalidInput("refused", "Refused after it was written.", "text")
        return {"id": id, "secret": secrets.token_hex(16)}

    return await call.commit(work, 201, {"location": "/v1/toy/notes"}, quick=quick)


@router.get("/notes")
@allow(*ANY_KEY)
async def list_notes(call: Call, paging: Paging):
    return await call.runtime.db.read(
        lambda db: paginate(db, notes.select(), [notes.c.id], paging, lambda r: r.text)
    )


@router.post("/dice")
@allow("public")
async def roll(note: Note):
    if note.text == "crash":
        raise RuntimeError("a private detail")
    return secrets.token_hex(16)


@router.get("/markets/{market}")
@allow("participant")
async def look(call: Call, market: str):
    return call.principal.name


@router.post("/orders/{kind}")
@allow(*ANY_KEY)
async def order(call: Call, kind: str, order: Order, wait: float = 0):
    return await call.submit(tasks.by_kind[kind], order, wait=wait)


def create_app(settings):
    return create_service("toy", settings, [router], find_key=lambda db, hashed: SEATS.get(hashed))
