"""The originals that follow a transfer."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"

SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def _picture(of: str, ondelete: str | None = None) -> sa.Column[int]:
    return sa.Column("picture", SERIAL, sa.ForeignKey(of, ondelete=ondelete), primary_key=True)


def upgrade() -> None:
    op.create_table(
        "originals",
        _picture("pictures.serial"),
        sa.Column("device", sa.Text, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("digest", sa.LargeBinary),
        sa.Column("received_at", sa.DateTime, nullable=False, index=True),
        sa.Column("due_at", sa.DateTime),
        sa.Column("size", sa.Integer, nullable=False, server_default="0"),
        sa.Column("uploaded_at", sa.DateTime),
        sa.Column("mismatches", sa.Integer, nullable=False, server_default="0"),
        sa.Column("check_at", sa.DateTime, index=True),
        sa.Column("attempts", sa.Integer, nullable=False, server_default="0"),
        sa.Index("ix_originals_device", "device", "uploaded_at"),
    )
    op.create_table(
        "original_pieces",
        _picture("pictures.serial"),
        sa.Column("place", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("piece", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "original_shots",
        _picture("contents.picture", "CASCADE"),
        sa.Column("place", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("corners", sa.JSON),
        sa.Column("file", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "contradictions", _picture("contents.picture", "CASCADE"), sa.Column("found", sa.JSON, nullable=False)
    )
