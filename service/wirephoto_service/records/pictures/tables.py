"""The tables of pictures and what they hold."""

import sqlalchemy as sa

from wirephoto_service.records.db.columns import (
    EncryptedBytes,
    EncryptedJSON,
    EncryptedText,
    Moment,
    Serial,
    Words,
    metadata,
)

# A prefix is a range of an index only in byte order.
_Term = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")

UNCLAIMED = {"claimed_by": None, "claimed_name": None, "claimed_until": None}

# One customer. Narrow, because the queue scans it.
cases = sa.Table(
    "cases",
    metadata,
    sa.Column("serial", Serial, primary_key=True),
    # That of its first picture to arrive.
    sa.Column("id", Words, nullable=False),
    # The name by which later transfers join it.
    sa.Column("link", Words, index=True),
    sa.Column("device", Words),
    sa.Column("mode", sa.Text, nullable=False),
    sa.Column("status", sa.Text, nullable=False),
    # Its pictures were decided differently, so it is pending until a supervisor decides it.
    sa.Column("disputed", sa.Boolean, nullable=False, server_default=sa.false()),
    # When it last began to wait for a review.
    sa.Column("received_at", Moment, nullable=False),
    # All that were paid for, in both directions.
    sa.Column("sms", sa.Integer, nullable=False, server_default="0"),
    sa.Column("claimed_by", sa.Text),
    sa.Column("claimed_name", Words),
    sa.Column("claimed_until", Moment),
    sa.Index("ix_cases_received", "received_at", "serial"),
    sa.Index("ix_cases_status", "status", "received_at", "serial"),
    sa.Index("ix_cases_device", "device", "received_at", "serial"),
    sa.Index("ix_cases_disputed", "disputed", "received_at", "serial"),
)

# A row outlives erasure, so that a replay makes no second picture. A transfer's first picture has its id,
# and counts its SMS.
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
    # Null only within the transaction that stores the picture.
    sa.Column("in_case", Serial, index=True),
    # The sender's count of its case's transfers, from 0. A 0.2.0 sender's later ones all have 1.
    sa.Column("take", sa.Integer, nullable=False, server_default="0"),
    sa.Column("wire", sa.Integer, nullable=False, server_default="1"),
    sa.Column("case_id", sa.Text, index=True),
    sa.Column("part", sa.Text),
    sa.Column("agent", EncryptedText),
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


def of_contents() -> sa.Column[int]:
    """Erasing the picture deletes the row."""
    return sa.Column(
        "picture", Serial, sa.ForeignKey("contents.picture", ondelete="CASCADE"), primary_key=True
    )


# How a transfer is known again from its frames. It outlives erasure.
slots = sa.Table(
    "slots",
    metadata,
    of_picture(),
    sa.Column("slot", Words, nullable=False, index=True),
    sa.Column("checks", sa.LargeBinary),
)

# All that is personal lies in contents, close_ups and terms, whose rows erasure deletes.
contents = sa.Table(
    "contents",
    metadata,
    of_picture(),
    sa.Column("reference", EncryptedText, nullable=False),
    sa.Column("note", EncryptedText, nullable=False),
    sa.Column("fields", EncryptedJSON, nullable=False),
    sa.Column("layout", EncryptedJSON, nullable=False),
    sa.Column("payload", EncryptedBytes, nullable=False),
    sa.Column("details", EncryptedJSON),
    sa.Column("scene", EncryptedBytes),
    # The verified values that reviewers changed, and the unverified ones that they checked.
    sa.Column("work", EncryptedJSON),
    # What a face model made of its portrait.
    sa.Column("face", EncryptedBytes),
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
    sa.Column("coded", EncryptedBytes),
    # Random, since a restored database gives out its ids again.
    sa.Column("ticket", sa.BigInteger, nullable=False, server_default="0", index=True),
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
