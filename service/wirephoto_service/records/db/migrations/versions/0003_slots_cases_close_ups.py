"""Pictures bound to their content, cases, close-ups and several numbers for a device."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")


def upgrade() -> None:
    _pictures()
    _close_ups()
    _transfers()
    op.create_table(
        "device_numbers",
        sa.Column("device", sa.Text, sa.ForeignKey("devices.name"), primary_key=True),
        sa.Column("number", sa.Text, primary_key=True, index=True),
    )
    op.create_table("ballast", sa.Column("bytes", sa.LargeBinary, nullable=False))
    # A cache, of images that the payloads give again.
    op.drop_table("renditions")
    op.drop_index("ix_errands_due")
    op.rename_table("errands", "notifications")
    op.create_index("ix_notifications_due", "notifications", ["webhook", "due_at"])


def _pictures() -> None:
    for name in ("case_id", "part", "agent", "design", "design_id"):
        op.add_column("pictures", sa.Column(name, sa.Text))
    for name in ("ambiguous", "withheld", "lapsed"):
        op.add_column("pictures", sa.Column(name, sa.Boolean, nullable=False, server_default=sa.false()))
    op.add_column("pictures", sa.Column("wire", sa.Integer, nullable=False, server_default="1"))
    op.add_column("pictures", sa.Column("close_up_sms", sa.Integer, nullable=False, server_default="0"))
    op.create_index("ix_pictures_case_id", "pictures", ["case_id"])
    op.create_table(
        "slots",
        sa.Column("picture", SERIAL, sa.ForeignKey("pictures.serial"), primary_key=True),
        sa.Column("slot", sa.Text, nullable=False, index=True),
        sa.Column("checks", sa.LargeBinary),
        sa.Column("own_case", sa.Text, index=True),
    )
    op.execute("INSERT INTO slots (picture, slot) SELECT serial, substr(id, 1, 20) FROM pictures")
    op.execute(
        "UPDATE pictures SET ambiguous = true WHERE serial IN (SELECT picture FROM slots WHERE slot IN"
        " (SELECT slot FROM slots GROUP BY slot HAVING count(*) > 1))"
    )
    op.execute(
        "UPDATE pictures SET withheld = true WHERE ambiguous AND serial NOT IN"
        " (SELECT max(picture) FROM slots GROUP BY slot)"
    )


def _close_ups() -> None:
    op.create_table(
        "close_ups",
        sa.Column("id", SERIAL, primary_key=True),
        sa.Column("picture", SERIAL, sa.ForeignKey("pictures.serial"), nullable=False, index=True),
        sa.Column("box", sa.JSON, nullable=False),
        sa.Column("sms", sa.Integer, nullable=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("asked_by", sa.Text, nullable=False),
        sa.Column("asked_at", sa.DateTime, nullable=False),
        sa.Column("asks", sa.Integer, nullable=False),
        sa.Column("due_at", sa.DateTime, index=True),
        sa.Column("sms_received", sa.Integer, nullable=False),
        sa.Column("coded", sa.LargeBinary),
        sqlite_autoincrement=True,
    )


def _transfers() -> None:
    op.add_column("transfers", sa.Column("wire", sa.Integer, nullable=False, server_default="1"))
    op.add_column(
        "transfers", sa.Column("acknowledged", sa.Boolean, nullable=False, server_default=sa.false())
    )
    op.add_column("transfers", sa.Column("close_ups", sa.JSON, nullable=False, server_default="[]"))
    for name in ("part", "case_of", "design", "close_up_of"):
        op.add_column("transfers", sa.Column(name, sa.Text))
    op.create_index("ix_transfers_close_up_of", "transfers", ["close_up_of"])
    op.execute("UPDATE transfers SET acknowledged = acknowledged_at IS NOT NULL")
    op.drop_column("transfers", "acknowledged_at")
