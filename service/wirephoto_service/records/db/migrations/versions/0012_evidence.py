"""What each decision rested on: the findings at that moment, and the images that reviewers were shown."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"

SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def _of_contents() -> sa.Column[int]:
    return sa.Column(
        "picture", SERIAL, sa.ForeignKey("contents.picture", ondelete="CASCADE"), primary_key=True
    )


def upgrade() -> None:
    op.create_table(
        "grounds",
        _of_contents(),
        sa.Column("decided_at", sa.DateTime, primary_key=True),
        sa.Column("revision", sa.BigInteger, primary_key=True),
        sa.Column("record", sa.JSON, nullable=False),
    )
    op.create_table(
        "showings",
        _of_contents(),
        sa.Column("digest", sa.Text, primary_key=True),
        sa.Column("viewer", sa.Text, primary_key=True),
        sa.Column("restore", sa.Text, nullable=False),
        sa.Column("at", sa.DateTime, nullable=False),
    )
    op.create_table(
        "shown_copies",
        _of_contents(),
        sa.Column("digest", sa.Text, primary_key=True),
        sa.Column("design", sa.Text, sa.ForeignKey("designs.id", ondelete="CASCADE"), index=True),
        sa.Column("webp", sa.LargeBinary, nullable=False),
    )
