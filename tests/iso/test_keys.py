import pytest

from tests.iso.markets import ONE_NODE, ok, refusal, step

KEYS = "/participants/west/keys"


@pytest.fixture
def venue(open_market):
    return open_market(ONE_NODE)


def test_a_rotated_key_stops_at_once_and_the_new_one_has_the_same_bids(venue):
    placed = venue.bid(step("G1", 100, 20))
    [old] = venue.items(KEYS, by="west")
    new = ok(venue.post(f"{KEYS}/{old['id']}/rotate", by="west"), 201)

    assert refusal(venue.offer(step("G1", 1, 1)))[:2] == (401, "unknown_key")
    assert venue.items("/auctions/day-ahead/bids", by=new["api_key"]) == [placed]
    assert venue.items(KEYS) == [{"id": new["id"], "created_at": new["created_at"]}]


def test_revoking_a_key_ends_its_stream_and_no_other(venue):
    spare = ok(venue.post(KEYS, by="west"), 201)
    with (
        venue.stream(by=spare["api_key"], cursor="now") as ended,
        venue.stream(by="west", cursor="now") as kept,
    ):
        ok(venue.send("DELETE", f"{KEYS}/{spare['id']}"), 204)
        venue.bid(step("G1", 100, 20))
        assert list(ended) == []
        assert [next(kept)["type"] for _ in range(2)] == ["key.revoked", "bid.placed"]


def test_no_one_touches_anothers_keys(venue):
    [key] = venue.items(KEYS)
    assert refusal(venue.post(KEYS, by="east"))[0] == 403
    assert refusal(venue.send("DELETE", f"/participants/east/keys/{key['id']}", by="east"))[0] == 404
    assert refusal(venue.post("/participants/nobody/keys"))[:2] == (404, "unknown_participant")


def test_a_participant_cannot_multiply_its_keys_without_end(venue):
    statuses = [venue.post(KEYS, by="west").status_code for _ in range(20)]
    assert statuses == [201] * 19 + [409]


def test_an_invitation_gives_one_key_though_a_retry_gets_it_again(services, venue):
    token = ok(venue.post("/participants/west/invitations"), 201)["token"]
    with services.http(None) as anyone:

        def accept(retry):
            return anyone.post(
                "/v1/invitations/accept", json={"token": token}, headers={"idempotency-key": retry}
            )

        issued = ok(accept("first"), 201)
        assert ok(accept("first"), 201) == issued
        assert refusal(accept("second")) == (404, "unknown_invitation", "token")
    assert (issued["market"], issued["participant"]) == (venue.id, "west")
    venue.bid(step("G1", 100, 20), by=issued["api_key"])


def test_an_invitation_expires(http, venue):
    token = ok(venue.post("/participants/west/invitations", {"hours": 1e-9}), 201)["token"]
    assert refusal(http.post("/v1/invitations/accept", json={"token": token}))[1] == "unknown_invitation"


def test_no_key_or_token_is_stored_or_exported(services, venue):
    issued = ok(venue.post(KEYS, headers={"idempotency-key": venue.id}), 201)
    token = ok(venue.post("/participants/west/invitations"), 201)["token"]
    stored = b"".join(path.read_bytes() for path in services.settings.data.glob("iso.db*"))
    stored += venue.send("GET", "/export").content

    assert issued["id"].encode() in stored
    assert not any(secret.encode() in stored for secret in (issued["api_key"], token, *venue.keys.values()))
