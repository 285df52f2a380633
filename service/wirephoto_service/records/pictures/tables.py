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
    sa.Index("ix_pictures_received", "received_at", "serial"),
    sa.Index("ix_pictures_status", "status", "received_at", "serial"),
    sa.Index("ix_pictures_device", "device", "received_at", "serial"),
)


def of_picture() -> sa.Column[int]:
    return sa.Column("picture", Serial, sa.ForeignKey("pictures.serial"), primary_key=True)


# All that is personal lies in contents, renditions and terms, whose rows erasure deletes.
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

# A cache: a PNG is a hundred times the size of the payload that it can be drawn from again.
renditions = sa.Table(
    "renditions",
    metadata,
    of_picture(),
    sa.Column("name", sa.Text, primary_key=True),
    sa.Column("restore", sa.Text, nullable=False),
    sa.Column("expires_at", Moment, nullable=False, index=True),
    sa.Column("png", sa.LargeBinary, nullable=False),
)

terms = sa.Table(
    "terms",
    metadata,
    of_picture(),
    sa.Column("term", _Term, primary_key=True),
    sa.Index("ix_terms_term", "term", "picture"),
    sqlite_with_rowid=False,
)
