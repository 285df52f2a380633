"""The tables of originals, and what a transfer's arrival and a picture's erasure do to them."""

from datetime import datetime, timedelta
from typing import Literal

import sqlalchemy as sa

from wirephoto_service.records.db.columns import EncryptedBytes, EncryptedJSON, Moment, Words, metadata
from wirephoto_service.records.form import form_in
from wirephoto_service.records.pictures.identity import first_of, serial_of
from wirephoto_service.records.pictures.keeper import Row
from wirephoto_service.records.pictures.tables import of_contents, of_picture

OriginalsState = Literal["no_digest", "awaited", "checking", "agree", "contradict", "unwanted"]

# A row for each transfer that carried a digest, or should have, under its first picture. It outlives erasure.
originals = sa.Table(
    "originals",
    metadata,
    of_picture(),
    sa.Column("device", Words, nullable=False),
    sa.Column("state", sa.Text, nullable=False),
    sa.Column("digest", EncryptedBytes),
    sa.Column("received_at", Moment, nullable=False, index=True),
    # When the sender will have erased them. Null if the form had stopped asking for them.
    sa.Column("due_at", Moment),
    # Of the bundle that is being uploaded, or was.
    sa.Column("size", sa.Integer, nullable=False, server_default="0"),
    # When its latest piece came.
    sa.Column("uploaded_at", Moment),
    # The uploads that did not match the digest.
    sa.Column("mismatches", sa.Integer, nullable=False, server_default="0"),
    sa.Column("check_at", Moment, index=True),
    sa.Column("attempts", sa.Integer, nullable=False, server_default="0"),
    sa.Index("ix_originals_device", "device", "uploaded_at"),
)

# An upload that is not whole yet.
original_pieces = sa.Table(
    "original_pieces",
    metadata,
    of_picture(),
    sa.Column("place", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("piece", EncryptedBytes, nullable=False),
)


original_shots = sa.Table(
    "original_shots",
    metadata,
    of_contents(),
    sa.Column("place", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("corners", sa.JSON(none_as_null=True)),
    sa.Column("file", EncryptedBytes, nullable=False),
)

contradictions = sa.Table(
    "contradictions", metadata, of_contents(), sa.Column("found", EncryptedJSON, nullable=False)
)


def expect(connection: sa.Connection, first: Row, digest: bytes) -> None:
    """A device's transfer is whole. A sender that leaves the digest out must not go unnoticed."""
    days = form_in(connection).originals_days
    if digest or days:
        insert = originals.insert().values(
            picture=first.serial,
            device=first.device,
            state="awaited" if digest else "no_digest",
            digest=digest or None,
            received_at=first.received_at,
            due_at=first.received_at + timedelta(days) if days else None,
        )
        connection.execute(insert)


def forget(connection: sa.Connection, erased: Row, now: datetime) -> None:
    """One digest covers all of a transfer's pictures, so none can be taken without the erased one."""
    first = connection.scalar(sa.select(serial_of(first_of(erased.id))))
    connection.execute(original_pieces.delete().where(original_pieces.c.picture == first))
    own = originals.update().where(originals.c.picture == first)
    connection.execute(own.values(digest=None))
    # Those that were overdue already still count against their device.
    in_time = originals.c.due_at.is_(None) | (originals.c.due_at > now)
    connection.execute(own.where(originals.c.state == "awaited", in_time).values(state="unwanted"))
