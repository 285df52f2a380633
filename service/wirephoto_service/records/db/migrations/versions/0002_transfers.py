"""The sender's transfers."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
COUNTS = ("planned", "made", "made_before", "queued", "answered", "probes", "sent", "delivered", "replies")


def upgrade() -> None:
    op.create_table(
        "transfers",
        sa.Column("position", SERIAL, primary_key=True),
        sa.Column("id", sa.Text, nullable=False, unique=True),
        sa.Column("owner", sa.Text, nullable=False),
        sa.Column("idempotency_key", sa.Text),
        sa.Column("request_hash", sa.Text, nullable=False),
        sa.Column("image_hash", sa.Text, nullable=False),
        sa.Column("mode", sa.Text, nullable=False),
        sa.Column("reference", sa.Text, nullable=False),
        sa.Column("advice", sa.JSON, nullable=False),
        sa.Column("header", sa.LargeBinary, nullable=False),
        sa.Column("digest", sa.LargeBinary, nullable=False),
        sa.Column("shards", sa.LargeBinary),
        sa.Column("keyword", sa.Text, nullable=False),
        sa.Column("gateway", sa.Text),
        *(sa.Column(name, sa.Integer, nullable=False) for name in COUNTS),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.Column("active_at", sa.DateTime, nullable=False),
        sa.Column("due_at", sa.DateTime),
        sa.Column("acknowledged_at", sa.DateTime),
        sa.Column("decision", sa.JSON),
    )
    for column in ("image_hash", "created_at", "due_at"):
        op.create_index(f"ix_transfers_{column}", "transfers", [column])
    op.create_index("ix_transfers_idempotency", "transfers", ["owner", "idempotency_key"], unique=True)
    op.create_index("ix_transfers_owner", "transfers", ["owner", "position"])
