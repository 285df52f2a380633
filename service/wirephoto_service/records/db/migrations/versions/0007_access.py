"""One-time codes, single sign-on, and the audit trail's chain."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

_SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    op.add_column("audit", sa.Column("hash", sa.Text))
    op.add_column("users", sa.Column("identity", sa.Text))
    op.create_index("ix_users_identity", "users", ["identity"], unique=True)
    op.create_table(
        "authenticators",
        sa.Column("user_id", _SERIAL, sa.ForeignKey("users.id"), primary_key=True),
        sa.Column("secret", sa.Text),
        sa.Column("offered_secret", sa.Text),
        sa.Column("used_step", sa.BigInteger, nullable=False),
        sa.Column("recovery_hashes", sa.JSON, nullable=False),
    )
    op.create_table("code_roles", sa.Column("role", sa.Text, primary_key=True))
