"""Card designs, and which devices use them."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "designs",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("number", sa.Integer, nullable=False),
        sa.Column("title", sa.Text, nullable=False),
        sa.Column("settings", sa.Text, nullable=False),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.Column("created_by", sa.Text, nullable=False),
        sa.Column("replaced_at", sa.DateTime),
        sa.Column("picture", sa.LargeBinary, nullable=False),
    )
    op.create_index("ix_designs_name", "designs", ["name", "number"], unique=True)
    op.create_table(
        "design_uses",
        sa.Column("device", sa.Text, primary_key=True),
        sa.Column("design", sa.Text, primary_key=True),
        sa.Column("cards", sa.Integer, nullable=False),
        sa.Column("last_at", sa.DateTime, nullable=False),
    )
