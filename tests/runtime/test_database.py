import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib.util import find_spec

import pytest
import sqlalchemy as sa

from poolco.errors import Conflict, InvalidInput
from poolco_runtime.database import Database, after_commit
from poolco_runtime.database.migrate import migrate
from poolco_runtime.paging import encode_cursor
from poolco_runtime.settings import Settings
from poolco_sandbox.launcher.services import SERVICES
from tests.system.draft_migration import pending_changes

ADD = sa.text("INSERT INTO notes (text) VALUES (:text)")
TEXTS = sa.text("SELECT text FROM notes")
STORES = [s for s in SERVICES if find_spec(f"poolco_{s}.store") and find_spec(f"poolco_{s}.store.tables")]


@pytest.fixture
def database(tmp_path, database_url):
    database = Database(Settings(data=tmp_path, database_url=database_url), "toy")
    migrate(database)
    yield database
    database.engine.dispose()


@pytest.mark.parametrize("service", ["runtime", *STORES])
def test_migrations_build_the_tables_that_the_code_uses(tmp_path, database_url, service):
    database = Database(Settings(data=tmp_path, database_url=database_url), service.replace("runtime", "toy"))
    migrate(database)
    with database.reading() as db:
        assert pending_changes(db, service)[0].as_diffs() == []
    database.engine.dispose()


def test_replicas_that_start_together_migrate_once(tmp_path, database_url):
    replicas = [Database(Settings(data=tmp_path, database_url=database_url), "toy") for _ in range(4)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(migrate, replicas))
    with replicas[0].reading() as db:
        assert db.scalars(sa.text("SELECT * FROM alembic_version")).all() == ["1"]


def test_data_from_a_later_version_is_refused_by_name(database):
    with database.writing() as db:
        db.execute(sa.text("UPDATE alembic_version SET version_num = '99'"))
    with pytest.raises(Conflict, match="later version"):
        migrate(database)


@pytest.mark.parametrize("lock", [None, "a row"])
def test_a_refusal_undoes_only_its_own_write_and_effects(database, lock):
    effects = []

    def add(number, db):
        db.execute(ADD, {"text": str(number)})
        after_commit(db, partial(effects.append, number))
        if number % 3 == 0:
            raise InvalidInput("refused", "No.")
        return number

    async def write_all():
        writes = [database.write(partial(add, n), quick=n % 2 == 0, lock=lock) for n in range(30)]
        return await asyncio.gather(*writes, return_exceptions=True)

    kept = [n for n in range(30) if n % 3]
    assert [answer for answer in asyncio.run(write_all()) if not isinstance(answer, InvalidInput)] == kept
    with database.reading() as db:
        assert sorted(map(int, db.scalars(TEXTS))) == sorted(effects) == kept


def test_writes_that_arrive_together_share_one_synced_commit(tmp_path):
    database, commits = Database(Settings(data=tmp_path), "toy"), []
    migrate(database)
    sa.event.listen(database.engine, "commit", commits.append)

    async def write_all():
        await asyncio.gather(*(database.write(lambda db: db.execute(ADD, {"text": "a"})) for _ in range(50)))

    asyncio.run(write_all())
    assert len(commits) == 1
    with database.reading() as db:
        assert [db.exec_driver_sql(f"PRAGMA {p}").scalar() for p in ("journal_mode", "synchronous")] == [
            "wal",
            2,
        ]


def test_on_postgresql_writes_under_one_lock_share_a_commit_and_others_do_not(tmp_path, postgres_url):
    database = Database(Settings(data=tmp_path, database_url=postgres_url), "toy")

    def transaction(db):
        return db.scalar(sa.text("SELECT txid_current()"))

    async def write_all():
        return await asyncio.gather(
            *(database.write(transaction, quick=True, lock=lock) for lock in "ab" * 10)
        )

    ids = asyncio.run(write_all())
    database.engine.dispose()
    assert [len(set(some)) for some in (ids[::2], ids[1::2], ids)] == [1, 1, 2]


def test_a_read_sees_one_snapshot_throughout(database):
    with database.reading() as reader:
        assert reader.scalars(TEXTS).all() == []
        with database.writing() as writer:
            writer.execute(ADD, {"text": "later"})
        assert reader.scalars(TEXTS).all() == []


def test_a_deadlock_in_postgresql_is_retried_unseen(tmp_path, postgres_url):
    database = Database(Settings(data=tmp_path, database_url=postgres_url), "toy")
    migrate(database)
    both_hold_one, tries = threading.Barrier(2), []

    def lock(order, db):
        tries.append(order)
        db.execute(sa.text("SET LOCAL deadlock_timeout = '20ms'"))
        db.execute(sa.select(sa.func.pg_advisory_xact_lock(order[0])))
        if tries.count(order) == 1:
            both_hold_one.wait()
        db.execute(sa.select(sa.func.pg_advisory_xact_lock(order[1])))
        return order

    async def cross():
        return await asyncio.gather(
            database.write(partial(lock, (1, 2))), database.write(partial(lock, (2, 1)))
        )

    assert asyncio.run(cross()) == [(1, 2), (2, 1)]
    assert len(tries) >= 3


def test_pages_give_each_row_once_and_refuse_a_foreign_cursor(toy):
    http, seen, cursor = toy.http(), [], {}
    for number in range(7):
        http.post("/v1/toy/notes", json={"text": str(number)})
    while cursor is not None:
        page = http.get("/v1/toy/notes", params={"limit": 3, **cursor}).json()
        seen.append(page["items"])
        cursor = page["next"] and {"cursor": page["next"]}
    assert seen == [["0", "1", "2"], ["3", "4", "5"], ["6"]]
    for foreign in ("é", "!", encode_cursor("a"), encode_cursor(1, 2), encode_cursor(2**70)):
        assert http.get("/v1/toy/notes", params={"cursor": foreign}).json()["code"] == "invalid_cursor"
    assert http.get("/v1/toy/notes", params={"cursor": encode_cursor(2**62)}).json()["items"] == []
