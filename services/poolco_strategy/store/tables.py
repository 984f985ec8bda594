"""The strategy service's own tables."""

import sqlalchemy as sa

metadata = sa.MetaData()

agents = sa.Table(
    "agents",
    metadata,
    sa.Column("attachment", sa.String, primary_key=True),
    sa.Column("revision", sa.BigInteger, nullable=False),
    sa.Column("state", sa.Text, nullable=False),
    sa.Column("cursor", sa.Text),
    sa.Column("turn", sa.String, nullable=False),
    sa.Column("answer", sa.Text, nullable=False),
    sa.Column("saved_at", sa.Double, nullable=False),
)

leases = sa.Table(
    "leases",
    metadata,
    sa.Column("call", sa.String, primary_key=True),
    sa.Column("holder", sa.String, nullable=False),
    sa.Column("ends_at", sa.Double, nullable=False),
)
