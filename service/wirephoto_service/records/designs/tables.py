"""The tables of designs."""

import sqlalchemy as sa

from wirephoto_service.records.db.columns import EncryptedBytes, EncryptedText, Moment, Words, metadata

# A row for each revision. Its content never changes, since payloads name it by its id.
designs = sa.Table(
    "designs",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("name", Words, nullable=False),
    sa.Column("number", sa.Integer, nullable=False),
    sa.Column("title", Words, nullable=False),
    sa.Column("settings", Words, nullable=False),
    sa.Column("created_at", Moment, nullable=False),
    sa.Column("created_by", Words, nullable=False),
    sa.Column("replaced_at", Moment),
    # Last, so that SQLite lists the rest without reading through it.
    sa.Column("picture", EncryptedBytes, nullable=False),
    sa.Index("ix_designs_name", "name", "number", unique=True),
)

# No foreign key: a device may name a design that this centre lacks.
design_uses = sa.Table(
    "design_uses",
    metadata,
    sa.Column("device", Words, primary_key=True),
    sa.Column("design", sa.Text, primary_key=True),
    sa.Column("cards", sa.Integer, nullable=False),
    sa.Column("last_at", Moment, nullable=False),
)

# The centre's private keys. Phones are enrolled with a fingerprint of one, so it never changes.
signing_keys = sa.Table(
    "signing_keys",
    metadata,
    sa.Column("purpose", sa.Text, primary_key=True),
    sa.Column("key", EncryptedText, nullable=False),
)
