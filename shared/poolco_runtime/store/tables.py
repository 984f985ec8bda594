"""Times are seconds since 1970."""

import sqlalchemy as sa

metadata = sa.MetaData()

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("id", sa.String, primary_key=True),
    sa.Column("kind", sa.String, nullable=False),
    sa.Column("lane", sa.String, nullable=False),
    sa.Column("owner", sa.String, nullable=False),
    sa.Column("parent", sa.String, sa.ForeignKey("jobs.id", ondelete="CASCADE")),
    sa.Column("request_id", sa.String),
    sa.Column("status", sa.String, nullable=False),
    sa.Column("progress", sa.Double, nullable=False),
    sa.Column("message", sa.Text),
    sa.Column("attempts", sa.Integer, nullable=False),
    # Names the one attempt that may still write.
    sa.Column("lease", sa.String),
    # When a worker may next take the job, which for a running one is the end of its lease.
    # Null once it has ended, and while it waits for its children.
    sa.Column("due_at", sa.Double),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("keep_seconds", sa.Double, nullable=False),
    sa.Column("expires_at", sa.Double),
    sa.Column("error", sa.LargeBinary),
    sa.Column("request", sa.LargeBinary),
    sa.Column("result", sa.LargeBinary),
    sa.Index("jobs_due", "due_at", "lane"),
    sa.Index("jobs_owner", "owner", "status"),
    sa.Index("jobs_parent", "parent", "status"),
    sa.Index("jobs_expiry", "expires_at"),
)

replies = sa.Table(
    "replies",
    metadata,
    sa.Column("id", sa.LargeBinary, primary_key=True),
    sa.Column("fingerprint", sa.LargeBinary, nullable=False),
    sa.Column("expires_at", sa.Double, nullable=False),
    sa.Column("sealed", sa.LargeBinary, nullable=False),
    sa.Index("replies_expiry", "expires_at"),
)
