"""Taking in a transfer's originals, piece by piece. Any piece may come twice, late or out of order."""

from datetime import timedelta
from typing import Literal

import sqlalchemy as sa
from pydantic import BaseModel

from wirephoto.case.originals import LARGEST_BUNDLE, Bundle, digest_of
from wirephoto.errors import PictureError
from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.pictures.identity import first_of
from wirephoto_service.records.pictures.originals import original_pieces, original_shots, originals
from wirephoto_service.records.reviews.cases import Locked, Row, lock_case

PIECE_BYTES = 64 << 10
"""Half a minute of a poor link, which is the most that an interruption costs."""
MOST_MISMATCHES = 10
MOST_UNFINISHED = 4
"""Of one device. Beginning another drops the one that has lain longest."""
UNFINISHED_TIME = timedelta(days=7)


class Piece(BaseModel):
    size: int
    """Of the whole bundle."""
    start: int


class Uploaded(BaseModel):
    """What the sender is to do next."""

    next: Literal["send", "wait", "erase", "give_up"]
    start: int = 0
    """With `send`: the first byte that the centre lacks."""


class Uploads:
    def __init__(self, database: Database, audit: Audit) -> None:
        self._database = database
        self._audit = audit

    def take(self, transfer: str, place: Piece, piece: bytes, most_a_day: int) -> Uploaded:
        """A piece that is not the next one only draws the answer. `most_a_day` is in bytes."""
        size, start = place.size, place.start
        with self._database.writing() as connection:
            case = lock_case(connection, transfer)
            first = case.member(connection, transfer)
            own = originals.c.picture == first.serial
            row = connection.execute(sa.select(originals).where(own)).first()
            if row is None and not first.complete and first.status != "erased":
                return Uploaded(next="wait")
            if row is None or row.state != "awaited" or not row.digest:
                return Uploaded(next="erase")
            if row.mismatches >= MOST_MISMATCHES or not 0 < size <= LARGEST_BUNDLE:
                return Uploaded(next="give_up")
            held = sa.select(sa.func.count()).where(original_pieces.c.picture == first.serial)
            have = PIECE_BYTES * connection.execute(held).scalar_one() if size == row.size else 0
            if not have and self._bytes_today(connection, row) + size > most_a_day:
                return Uploaded(next="wait")
            if start != have or len(piece) != min(PIECE_BYTES, size - have):
                return Uploaded(next="send", start=have)
            if not have:
                self._make_room(connection, row)
            connection.execute(
                originals.update().where(own).values(size=size, uploaded_at=self._database.now())
            )
            if have + len(piece) == size:
                return Uploaded(
                    next="erase" if self._finish(connection, case, first, row, piece) else "give_up"
                )
            insert = original_pieces.insert().values(
                picture=first.serial, place=have // PIECE_BYTES, piece=piece
            )
            connection.execute(insert)
            return Uploaded(next="send", start=have + len(piece))

    def drop_abandoned(self) -> None:
        begun = originals.c.picture.in_(
            sa.select(original_pieces.c.picture).where(original_pieces.c.place == 0)
        )
        old = originals.c.uploaded_at < self._database.now() - UNFINISHED_TIME
        with self._database.writing() as connection:
            _drop(connection, *connection.scalars(sa.select(originals.c.picture).where(begun, old)))

    def _bytes_today(self, connection: sa.Connection, row: Row) -> int:
        recent = originals.c.uploaded_at > self._database.now() - timedelta(days=1)
        others = originals.c.device == row.device, originals.c.picture != row.picture
        return int(connection.scalar(sa.select(sa.func.sum(originals.c.size)).where(recent, *others)) or 0)

    def _make_room(self, connection: sa.Connection, row: Row) -> None:
        begun = sa.select(originals.c.picture).where(
            originals.c.device == row.device,
            originals.c.picture != row.picture,
            originals.c.picture == original_pieces.c.picture,
            original_pieces.c.place == 0,
        )
        stalest = begun.order_by(originals.c.uploaded_at.desc()).offset(MOST_UNFINISHED - 1)
        _drop(connection, row.picture, *connection.scalars(stalest))

    def _finish(self, connection: sa.Connection, case: Locked, first: Row, row: Row, last: bytes) -> bool:
        """Whether the pieces are the bundle that the SMS named."""
        pieces = sa.select(original_pieces.c.piece).where(original_pieces.c.picture == first.serial)
        packed = b"".join([*connection.scalars(pieces.order_by(original_pieces.c.place)), last])
        _drop(connection, first.serial)
        update = originals.update().where(originals.c.picture == first.serial)
        actor = f"device/{row.device}"
        if digest_of(packed) != row.digest:
            connection.execute(update.values(mismatches=row.mismatches + 1))
            self._audit.note_in(connection, actor, "picture.originals_refused", first.id)
            return False
        try:
            parts = Bundle.unpack(packed).parts
        except PictureError:
            parts = {}  # It is what the SMS named, so the recheck holds it against them.
        for picture in case.members:
            if first_of(picture.id) == first.id and (shots := parts.get(picture.part)):
                rows = [
                    {"picture": picture.serial, "place": place, "file": file, "corners": shots.corners}
                    for place, file in enumerate(shots.files)
                ]
                connection.execute(original_shots.insert(), rows)
        connection.execute(update.values(state="checking", check_at=self._database.now()))
        self._audit.note_in(connection, actor, "picture.originals_received", first.id)
        return True


def _drop(connection: sa.Connection, *firsts: int) -> None:
    connection.execute(original_pieces.delete().where(original_pieces.c.picture.in_(firsts)))
