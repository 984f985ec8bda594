"""The ISO's tables. Instants are seconds since 1970: market time, unless the name says `wall`."""

from typing import Any

import sqlalchemy as sa

metadata = sa.MetaData()


def _key(name: str, kind: Any = sa.String) -> sa.Column[Any]:
    return sa.Column(name, kind, primary_key=True, autoincrement=False)


def _required(name: str, kind: Any = sa.String) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False)


# Every change to a market locks its row here first, so changes to one market happen in turn.
markets = sa.Table(
    "markets",
    metadata,
    _key("id"),
    _required("name"),
    _required("salt"),
    _required("created_wall", sa.Double),
    sa.Column("expires_wall", sa.Double),
    _required("revision", sa.BigInteger),
    _required("last_event", sa.BigInteger),
    _required("mode"),
    _required("speed", sa.Double),
    _required("reading", sa.Double),
    sa.Column("running_since_wall", sa.Double),
    _required("ceiling", sa.Double),
    sa.Column("target", sa.Double),
    _required("openings", sa.Integer),
    sa.Column("next_auction", sa.String),
    sa.Column("next_gate", sa.Double),
    sa.Column("clearing", sa.String),
    sa.Column("job", sa.String),
    sa.Column("wake_wall", sa.Double),
    sa.Index("markets_by_wake", "wake_wall"),
    sa.Index("markets_by_age", "created_wall", "id"),
)

amendments = sa.Table(
    "amendments",
    metadata,
    _key("market"),
    _key("revision", sa.BigInteger),
    _required("body", sa.Text),
)

participants = sa.Table(
    "participants",
    metadata,
    _key("market"),
    _key("id"),
    _required("number", sa.Integer),
    sa.Column("attachment", sa.String),
    sa.Column("agent", sa.Text),
    _required("awaited_day_ahead", sa.Boolean),
    _required("awaited_real_time", sa.Boolean),
    _required("total_cents", sa.BigInteger),
    _required("cost_cents", sa.BigInteger),
    sa.Index("participants_in_order", "market", "number"),
    sa.Index("participants_by_attachment", "attachment"),
)

keys = sa.Table(
    "keys",
    metadata,
    _key("digest"),
    _required("id"),
    _required("market"),
    _required("participant"),
    sa.Column("attachment", sa.String),
    _required("created_wall", sa.Double),
    sa.Index("keys_by_owner", "market", "participant"),
)

invitations = sa.Table(
    "invitations",
    metadata,
    _key("digest"),
    _required("market"),
    _required("participant"),
    _required("expires_wall", sa.Double),
    sa.Index("invitations_by_market", "market"),
)

auctions = sa.Table(
    "auctions",
    metadata,
    _key("market"),
    _key("id"),
    _required("kind"),
    _required("closes_at", sa.Double),
    _required("status"),
    sa.Column("detail", sa.Text),
    _required("round", sa.Integer),
    _required("round_opened_at", sa.Double),
    _required("round_ordered_shut", sa.Boolean),
    _required("last_round", sa.Boolean),
    sa.Column("called_wall", sa.Double),
    sa.Column("deadline_wall", sa.Double),
    sa.Column("revision", sa.BigInteger),
    sa.Column("settled_event", sa.BigInteger),
    sa.Index("auctions_by_status", "market", "status", "kind", "closes_at"),
    sa.Index("auctions_by_gate", "market", "closes_at"),
    sa.Index("auctions_as_settled", "market", "settled_event"),
)

# A row holds the current bids of one side of one resource. Standing bids are filed under the name of a kind
# of auction, and copied under an auction's id as its gate closes.
bids = sa.Table(
    "bids",
    metadata,
    _key("market"),
    _key("auction"),
    _key("participant"),
    _key("resource"),
    _key("side"),
    _key("standing", sa.Boolean),
    _required("version", sa.BigInteger),
    _required("round", sa.Integer),
    _required("body", sa.Text),
)

turns = sa.Table(
    "turns",
    metadata,
    _key("market"),
    _key("auction"),
    _key("participant"),
    _required("state"),
    sa.Index("turns_by_state", "state", "market", "auction"),
)

outcomes = sa.Table(
    "outcomes",
    metadata,
    _key("market"),
    _key("auction"),
    _key("round", sa.Integer),
    _required("body", sa.LargeBinary),
)

history = sa.Table(
    "history",
    metadata,
    _key("market"),
    _key("kind"),
    _key("starts_at", sa.Double),
    _required("minutes", sa.Integer),
    _required("auction"),
    sa.Column("price", sa.Double),
    _required("mw", sa.Double),
    _required("load_forecast_mw", sa.Double),
    _required("redispatched_mw", sa.Double),
    _required("shed_mw", sa.Double),
    _required("congested_lines", sa.Text),
    _required("bus_prices", sa.LargeBinary),
)

events = sa.Table(
    "events",
    metadata,
    _key("market"),
    _key("id", sa.BigInteger),
    _required("type"),
    _required("time", sa.Double),
    sa.Column("auction", sa.String),
    sa.Column("participant", sa.String),
    _required("data", sa.Text),
)

faults = sa.Table(
    "faults",
    metadata,
    _key("market"),
    _key("number", sa.Integer),
    _required("participant"),
    _required("body", sa.Text),
    _required("active", sa.Boolean),
    _required("draws", sa.BigInteger),
    _required("hits", sa.BigInteger),
)
