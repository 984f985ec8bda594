"""The first tables."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "amendments",
        sa.Column("market", sa.String(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("market", "revision"),
    )
    op.create_table(
        "auctions",
        sa.Column("market", sa.String(), autoincrement=False, nullable=False),
        sa.Column("id", sa.String(), autoincrement=False, nullable=False),
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("closes_at", sa.Double(), nullable=False),
        sa.Column("status", sa.String(), nullable=False),
        sa.Column("detail", sa.Text(), nullable=True),
        sa.Column("round", sa.Integer(), nullable=False),
        sa.Column("round_opened_at", sa.Double(), nullable=False),
        sa.Column("round_ordered_shut", sa.Boolean(), nullable=False),
        sa.Column("last_round", sa.Boolean(), nullable=False),
        sa.Column("called_wall", sa.Double(), nullable=True),
        sa.Column("deadline_wall", sa.Double(), nullable=True),
        sa.Column("revision", sa.BigInteger(), nullable=True),
        sa.Column("settled_event", sa.BigInteger(), nullable=True),
        sa.PrimaryKeyConstraint("market", "id"),
    )
    op.create_index("auctions_as_settled", "auctions", ["market", "settled_event"], unique=False)
    op.create_index("auctions_by_gate", "auctions", ["market", "closes_at"], unique=False)
    op.create_index("auctions_by_status", "auctions", ["market", "status", "kind", "closes_at"], unique=False)
    op.create_table(
        "bids",
        sa.Column("market", sa.String(), autoincrement=False, nullable=False),
        sa.Column("auction", sa.String(), autoincrement=False, nullable=False),
        sa.Column("participant", sa.String(), autoincrement=False, nullable=False),
        sa.Column("resource", sa.String(), autoincrement=False, nullable=False),
        sa.Column("side", sa.String(), autoincrement=False, nullable=False),
        sa.Column("standing", sa.Boolean(), autoincrement=False, nullable=False),
        sa.Column("version", sa.BigInteger(), nullable=False),
        sa.Column("round", sa.Integer(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("market", "auction", "participant", "resource", "side", "standing"),
    )
    op.create_table(
        "events",
        sa.Column("market", sa.String(), autoincrement=False, nullable=False),
        sa.Column("id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("type", sa.String(), nullable=False),
        sa.Column("time", sa.Double(), nullable=False),
        sa.Column("auction", sa.String(), nullable=True),
        sa.Column("participant", sa.String(), nullable=True),
        sa.Column("data", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("market", "id"),
    )
    op.create_table(
        "faults",
        sa.Column("market", sa.String(), autoincrement=False, nullable=False),
        sa.Column("number", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("participant", sa.String(), nullable=False),
        sa.Column("body", sa.Text(), nullable=False),
        sa.Column("active", sa.Boolean(), nullable=False),
        sa.Column("draws", sa.BigInteger(), nullable=False),
        sa.Column("hits", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("market", "number"),
    )
    op.create_table(
        "history",
        sa.Column("market", sa.String(), autoincrement=False, nullable=False),
        sa.Column("kind", sa.String(), autoincrement=False, nullable=False),
        sa.Column("starts_at", sa.Double(), autoincrement=False, nullable=False),
        sa.Column("minutes", sa.Integer(), nullable=False),
        sa.Column("auction", sa.String(), nullable=False),
        sa.Column("price", sa.Double(), nullable=True),
        sa.Column("mw", sa.Double(), nullable=False),
        sa.Column("load_forecast_mw", sa.Double(), nullable=False),
        sa.Column("redispatched_mw", sa.Double(), nullable=False),
        sa.Column("shed_mw", sa.Double(), nullable=False),
        sa.Column("congested_lines", sa.Text(), nullable=False),
        sa.Column("bus_prices", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("market", "kind", "starts_at"),
    )
    op.create_table(
        "invitations",
        sa.Column("digest", sa.String(), autoincrement=False, nullable=False),
        sa.Column("market", sa.String(), nullable=False),
        sa.Column("participant", sa.String(), nullable=False),
        sa.Column("expires_wall", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("digest"),
    )
    op.create_index("invitations_by_market", "invitations", ["market"], unique=False)
    op.create_table(
        "keys",
        sa.Column("digest", sa.String(), autoincrement=False, nullable=False),
        sa.Column("id", sa.String(), nullable=False),
        sa.Column("market", sa.String(), nullable=False),
        sa.Column("participant", sa.String(), nullable=False),
        sa.Column("attachment", sa.String(), nullable=True),
        sa.Column("created_wall", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("digest"),
    )
    op.create_index("keys_by_owner", "keys", ["market", "participant"], unique=False)
    op.create_table(
        "markets",
        sa.Column("id", sa.String(), autoincrement=False, nullable=False),
        sa.Column("name", sa.String(), nullable=False),
        sa.Column("salt", sa.String(), nullable=False),
        sa.Column("created_wall", sa.Double(), nullable=False),
        sa.Column("expires_wall", sa.Double(), nullable=True),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("last_event", sa.BigInteger(), nullable=False),
        sa.Column("mode", sa.String(), nullable=False),
        sa.Column("speed", sa.Double(), nullable=False),
        sa.Column("reading", sa.Double(), nullable=False),
        sa.Column("running_since_wall", sa.Double(), nullable=True),
        sa.Column("ceiling", sa.Double(), nullable=False),
        sa.Column("target", sa.Double(), nullable=True),
        sa.Column("openings", sa.Integer(), nullable=False),
        sa.Column("next_auction", sa.String(), nullable=True),
        sa.Column("next_gate", sa.Double(), nullable=True),
        sa.Column("clearing", sa.String(), nullable=True),
        sa.Column("job", sa.String(), nullable=True),
        sa.Column("wake_wall", sa.Double(), nullable=True),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("markets_by_age", "markets", ["created_wall", "id"], unique=False)
    op.create_index("markets_by_wake", "markets", ["wake_wall"], unique=False)
    op.create_table(
        "outcomes",
        sa.Column("market", sa.String(), autoincrement=False, nullable=False),
        sa.Column("auction", sa.String(), autoincrement=False, nullable=False),
        sa.Column("round", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("body", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("market", "auction", "round"),
    )
    op.create_table(
        "participants",
        sa.Column("market", sa.String(), autoincrement=False, nullable=False),
        sa.Column("id", sa.String(), autoincrement=False, nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("attachment", sa.String(), nullable=True),
        sa.Column("agent", sa.Text(), nullable=True),
        sa.Column("awaited_day_ahead", sa.Boolean(), nullable=False),
        sa.Column("awaited_real_time", sa.Boolean(), nullable=False),
        sa.Column("total_cents", sa.BigInteger(), nullable=False),
        sa.Column("cost_cents", sa.BigInteger(), nullable=False),
        sa.PrimaryKeyConstraint("market", "id"),
    )
    op.create_index("participants_by_attachment", "participants", ["attachment"], unique=False)
    op.create_index("participants_in_order", "participants", ["market", "number"], unique=False)
    op.create_table(
        "turns",
        sa.Column("market", sa.String(), autoincrement=False, nullable=False),
        sa.Column("auction", sa.String(), autoincrement=False, nullable=False),
        sa.Column("participant", sa.String(), autoincrement=False, nullable=False),
        sa.Column("state", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("market", "auction", "participant"),
    )
    op.create_index("turns_by_state", "turns", ["state", "market", "auction"], unique=False)
