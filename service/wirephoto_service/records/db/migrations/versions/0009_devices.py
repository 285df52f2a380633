"""A device's agent, dealer and region, when and with what it was last heard, and its previous key."""

import sqlalchemy as sa
from alembic import op

from wirephoto_service.records.db.folding import folded

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    for name in ("agent", "dealer", "region", "searched", "release", "designs", "form"):
        op.add_column("devices", sa.Column(name, sa.Text, nullable=False, server_default=""))
    op.add_column("devices", sa.Column("heard_at", sa.DateTime))
    op.add_column("devices", sa.Column("previous_key", sa.Text))
    op.add_column("devices", sa.Column("previous_until", sa.DateTime))
    op.add_column("devices", sa.Column("key_heard", sa.Boolean, nullable=False, server_default=sa.false()))
    op.execute(
        "UPDATE devices SET heard_at = (SELECT max(received_at) FROM pictures "
        "WHERE device = devices.name AND received_at >= devices.created_at)"
    )
    op.execute("UPDATE devices SET key_heard = heard_at IS NOT NULL")
    connection = op.get_bind()
    names = connection.scalars(sa.text("SELECT name FROM devices")).all()
    if names:
        update = sa.text("UPDATE devices SET searched = :searched WHERE name = :name")
        connection.execute(update, [{"name": name, "searched": folded(name) + "\n"} for name in names])
