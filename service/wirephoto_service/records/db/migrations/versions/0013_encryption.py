"""Which data key the database is encrypted with."""

import sqlalchemy as sa
from alembic import op

revision = "0013"
down_revision = "0012"


def upgrade() -> None:
    op.create_table(
        "encryption", sa.Column("key_id", sa.Text, primary_key=True), sa.Column("old_key_id", sa.Text)
    )
