"""Rules for approval, decisions that can be undone or overturned, turned pictures, and rates."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
COUNTS = ("approved", "rejected", "retake", "overridden", "overturned", "approved_sms")


def upgrade() -> None:
    op.add_column("reviews", sa.Column("override", sa.JSON))
    op.add_column("reviews", sa.Column("overturn_reason", sa.Text))
    op.add_column("reviews", sa.Column("earlier", sa.JSON))
    op.add_column("events", sa.Column("revision", sa.Integer, nullable=False, server_default="0"))
    op.drop_index("ix_events_picture", "events")
    op.create_index("ix_events_picture", "events", ["picture", "type", "revision"], unique=True)
    op.create_table(
        "held_decisions",
        _of_contents(),
        sa.Column("holder", sa.Text, nullable=False),
        sa.Column("reviewer", sa.Text, nullable=False),
        sa.Column("due_at", sa.DateTime, nullable=False),
        sa.Column("verdict", sa.JSON, nullable=False),
    )
    op.create_table("turns", _of_contents(), sa.Column("quarters", sa.Integer, nullable=False))
    op.create_table(
        "approval_rules",
        sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("rules", sa.JSON, nullable=False),
    )
    op.create_table(
        "rates",
        sa.Column("kind", sa.Text, primary_key=True),
        sa.Column("day", sa.Date, primary_key=True),
        sa.Column("name", sa.Text, primary_key=True),
        *(sa.Column(name, sa.Integer, nullable=False) for name in COUNTS),
        sqlite_with_rowid=False,
    )
    _count_past_decisions()


def _of_contents() -> sa.Column[int]:
    return sa.Column(
        "picture", SERIAL, sa.ForeignKey("contents.picture", ondelete="CASCADE"), primary_key=True
    )


def _count_past_decisions() -> None:
    """Until now, each picture was a case of its own."""
    for kind in ("reviewer", "device", "design"):
        op.execute(
            f"""INSERT INTO rates (kind, day, name, {", ".join(COUNTS)})
            SELECT '{kind}', date(decided_at), coalesce({kind}, ''),
                count(CASE WHEN outcome = 'approved' THEN 1 END),
                count(CASE WHEN outcome = 'rejected' THEN 1 END),
                count(CASE WHEN outcome = 'retake' THEN 1 END),
                0, 0, sum(CASE WHEN outcome = 'approved' THEN sms_received + sms_lost ELSE 0 END)
            FROM reviews JOIN pictures ON pictures.serial = reviews.picture GROUP BY 2, 3"""
        )
