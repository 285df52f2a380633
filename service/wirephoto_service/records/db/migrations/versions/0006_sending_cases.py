"""The form, and what a sender keeps of a case that travels in one transfer."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "form", sa.Column("id", sa.Integer, primary_key=True), sa.Column("form", sa.JSON, nullable=False)
    )
    for name in ("wait", "asks", "retake"):
        op.add_column("transfers", sa.Column(name, sa.Integer, nullable=False, server_default="0"))
    for name, empty in (("stale", "[]"), ("parts", "[]"), ("details", "{}")):
        op.add_column("transfers", sa.Column(name, sa.JSON, nullable=False, server_default=empty))
    op.add_column("transfers", sa.Column("searchable", sa.Text, nullable=False, server_default=""))
    op.create_index("ix_transfers_case_of", "transfers", ["case_of"])

    transfers = sa.table("transfers", sa.column("id"), sa.column("reference"), sa.column("searchable"))
    connection = op.get_bind()
    named = sa.select(transfers.c.id, transfers.c.reference).where(transfers.c.reference != "")
    # SQLite's lower() knows only ASCII.
    folded = [{"row": row.id, "text": row.reference.casefold()} for row in connection.execute(named)]
    if folded:
        update = transfers.update().where(transfers.c.id == sa.bindparam("row"))
        connection.execute(update.values(searchable=sa.bindparam("text")), folded)
