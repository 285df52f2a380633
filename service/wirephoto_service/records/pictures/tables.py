"""The tables of pictures and what they hold."""

import sqlalchemy as sa

from wirephoto_service.records.db.columns import Moment, Serial, Words, metadata

# A prefix is a range of an index only in byte order.
_Term = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")

UNCLAIMED = {"claimed_by": None, "claimed_name": None, "claimed_until": None}

# Narrow, because the queue scans it. A row outlives erasure, so that a replay makes no second picture.
pictures = sa.Table(
    "pictures",
    metadata,
    sa.Column("serial", Serial, primary_key=True),
    sa.Column("id", Words, nullable=False, unique=True),
    sa.Column("digest", sa.LargeBinary, nullable=False),
    sa.Column("device", Words),
    sa.Column("mode", sa.Text, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("complete", sa.Boolean, nullable=False),
    sa.Column("sms_needed", sa.Integer, nullable=False),
    sa.Column("sms_received", sa.Integer, nullable=False),
    sa.Column("sms_lost", sa.Integer, nullable=False),
    sa.Column("received_at", Moment, nullable=False),
    sa.Column("claimed_by", sa.Text),
    sa.Column("claimed_name", Words),
    sa.Column("claimed_until", Moment),
    sa.Column("wire", sa.Integer, nullable=False, server_default="1"),
    sa.Column("case_id", sa.Text, index=True),
    sa.Column("part", sa.Text),
    sa.Column("agent", Words),
    sa.Column("design", Words),
    sa.Column("design_id", sa.Text),
    # Its sender gave another picture the same id.
    sa.Column("ambiguous", sa.Boolean, nullable=False, server_default=sa.false()),
    # So its decision is not sent, since the sender might take it for the other's.
    sa.Column("withheld", sa.Boolean, nullable=False, server_default=sa.false()),
    # The retention period ended before anyone reviewed it.
    sa.Column("lapsed", sa.Boolean, nullable=False, server_default=sa.false()),
    sa.Column("close_up_sms", sa.Integer, nullable=False, server_default="0"),
    sa.Index("ix_pictures_received", "received_at", "serial"),
    sa.Index("ix_pictures_status", "status", "received_at", "serial"),
    sa.Index("ix_pictures_device", "device", "received_at", "serial"),
)


def of_picture() -> sa.Column[int]:
    return sa.Column("picture", Serial, sa.ForeignKey("pictures.serial"), primary_key=True)


# How a picture is known again from its frames, and by the later pictures of its case. It outlives erasure.
slots = sa.Table(
    "slots",
    metadata,
    of_picture(),
    sa.Column("slot", sa.Text, nullable=False, index=True),
    sa.Column("checks", sa.LargeBinary),
    sa.Column("own_case", sa.Text, index=True),
)

# All that is personal lies in contents, close_ups and terms, whose rows erasure deletes.
contents = sa.Table(
    "contents",
    metadata,
    of_picture(),
    sa.Column("reference", Words, nullable=False),
    sa.Column("note", Words, nullable=False),
    sa.Column("fields", sa.JSON, nullable=False),
    sa.Column("layout", sa.JSON, nullable=False),
    sa.Column("payload", sa.LargeBinary, nullable=False),
)

close_ups = sa.Table(
    "close_ups",
    metadata,
    sa.Column("id", Serial, primary_key=True),
    sa.Column("picture", Serial, sa.ForeignKey("pictures.serial"), nullable=False, index=True),
    sa.Column("box", sa.JSON, nullable=False),
    sa.Column("sms", sa.Integer, nullable=False),
    sa.Column("state", sa.Text, nullable=False),
    sa.Column("asked_by", Words, nullable=False),
    sa.Column("asked_at", Moment, nullable=False),
    sa.Column("asks", sa.Integer, nullable=False),
    sa.Column("due_at", Moment, index=True),
    sa.Column("sms_received", sa.Integer, nullable=False),
    sa.Column("coded", sa.LargeBinary),
    sqlite_autoincrement=True,
)

terms = sa.Table(
    "terms",
    metadata,
    of_picture(),
    sa.Column("term", _Term, primary_key=True),
    sa.Index("ix_terms_term", "term", "picture"),
    sqlite_with_rowid=False,
)
