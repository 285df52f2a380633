"""Outside checks and their answers, automatic approval, and the counts that rank agents and dealers."""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"

SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.create_table(
        "outside_checks",
        sa.Column("id", SERIAL, primary_key=True),
        sa.Column("name", sa.Text, nullable=False, unique=True),
        sa.Column("url", sa.Text, nullable=False),
        sa.Column("secret", sa.Text, nullable=False),
        sa.Column("created_at", sa.DateTime, nullable=False),
        sa.Column("answered_at", sa.DateTime),
        sa.Column("error", sa.Text),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "outside_answers",
        sa.Column("id", sa.Text, primary_key=True),
        sa.Column("of_case", SERIAL, sa.ForeignKey("cases.serial", ondelete="CASCADE"), nullable=False),
        sa.Column("name", sa.Text, nullable=False),
        sa.Column("of_check", SERIAL),
        sa.Column("attached_by", sa.Text),
        sa.Column("result", sa.Text, nullable=False),
        sa.Column("at", sa.DateTime, nullable=False),
        sa.Column("message", sa.Text, nullable=False),
        sa.Column("asked", sa.JSON),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("due_at", sa.DateTime),
        sa.Column("error", sa.Text),
        sa.Column("weighed", sa.Boolean, nullable=False),
        sa.Index("ix_outside_answers_case", "of_case"),
        sa.Index("ix_outside_answers_due", "of_check", "due_at"),
        sa.Index("ix_outside_answers_result", "result", "weighed", "of_case"),
    )
    op.create_table(
        "automatic_cases",
        sa.Column("of_case", SERIAL, sa.ForeignKey("cases.serial", ondelete="CASCADE"), primary_key=True),
        sa.Column("due_at", sa.DateTime, index=True),
        sa.Column("wakings", sa.Integer, nullable=False, server_default="0"),
        sa.Column("sampled", sa.Boolean, nullable=False, server_default=sa.false()),
    )
    op.add_column("decisions", sa.Column("agent", sa.Text))
    op.add_column("decisions", sa.Column("dealer", sa.Text))
    op.add_column("decisions", sa.Column("stopped", sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("rates", sa.Column("stopped", sa.Integer, nullable=False, server_default="0"))
    counts = ("approved", "rejected", "retake", "overridden", "overturned", "approved_sms", "stopped")
    op.create_index("ix_rates_name", "rates", ["kind", "name", "day", *counts])
