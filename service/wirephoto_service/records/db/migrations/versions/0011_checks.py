"""What the checks for fraud keep, and which API keys are older than they are."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"

SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("contents", sa.Column("work", sa.JSON))
    op.add_column("contents", sa.Column("face", sa.LargeBinary))
    op.create_table(
        "fingerprints",
        sa.Column("picture", SERIAL, sa.ForeignKey("contents.picture", ondelete="CASCADE"), primary_key=True),
        sa.Column("key", sa.Integer, primary_key=True, autoincrement=False, index=True),
        sa.Column("fingerprint", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "blocked_numbers", sa.Column("number", sa.Text, primary_key=True), sqlite_with_rowid=False
    )
    op.add_column("approval_rules", sa.Column("last_older_key", sa.BigInteger))
    used = "EXISTS (SELECT 1 FROM api_keys) OR EXISTS (SELECT 1 FROM pictures)"
    op.execute(
        f"""INSERT INTO approval_rules (id, rules) SELECT 1, '{{}}'
        WHERE ({used}) AND NOT EXISTS (SELECT 1 FROM approval_rules)"""
    )
    op.execute("UPDATE approval_rules SET last_older_key = (SELECT coalesce(max(id), 0) FROM api_keys)")
