"""Images kept ready in memory while a picture is likely to be looked at. The payload is what lasts.

An image is found by its payload, so no process can serve one of a picture that was erased or upgraded.
"""

import io
import threading
from collections import OrderedDict
from dataclasses import dataclass
from datetime import datetime, timedelta

import sqlalchemy as sa
from PIL import Image, PngImagePlugin

from wirephoto.results import Picture, Restore, note_on
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.designs.tables import designs
from wirephoto_service.records.errors import ErasedError
from wirephoto_service.records.pictures.tables import contents, pictures

MASK = "mask"
KEPT_UNUSED = timedelta(minutes=10)
_USUAL_BYTES = 128 << 20


@dataclass(frozen=True)
class Rendition:
    restore: Restore
    """The restoration that was applied, which is not the one asked for if that failed."""
    png: bytes


Drawn = dict[str, Rendition]


def as_png(image: Image.Image, comment: str = "") -> bytes:
    text = PngImagePlugin.PngInfo()
    if comment:
        text.add_text("Comment", comment)
    buffer = io.BytesIO()
    image.save(buffer, "PNG", compress_level=2, pnginfo=text)
    return buffer.getvalue()


def noted_png(picture: Picture) -> bytes:
    return as_png(picture.image, note_on(picture))


def renditions_of(*ways: Picture) -> Drawn:
    drawn: Drawn = {picture.restore: Rendition(picture.restore, noted_png(picture)) for picture in ways}
    if (mask := ways[0].mask) is not None:
        drawn[MASK] = Rendition("off", as_png(mask))
    return drawn


def size_of(drawn: Drawn) -> int:
    return sum(len(rendition.png) for rendition in drawn.values())


class Renditions:
    def __init__(self, database: Database) -> None:
        self.most_bytes = _USUAL_BYTES
        self._database = database
        self._lock = threading.Lock()
        self._kept: OrderedDict[bytes, tuple[datetime, Drawn]] = OrderedDict()
        self._bytes = 0
        self._designs: frozenset[str] | None = None
        self._designs_seen = 0

    def follow_designs(self) -> int:
        """Drop every image if a design has been added or erased, by whichever process.

        Call it before using the cache. Pass its result to `keep`, which then refuses what was drawn before.
        """
        with self._database.reading() as connection:
            held = frozenset(connection.scalars(sa.select(designs.c.id)))
        with self._lock:
            if self._designs not in (None, held):
                self._kept.clear()
                self._bytes = 0
                self._designs_seen += 1
            self._designs = held
            return self._designs_seen

    def outdated(self, limit: int) -> list[tuple[str, bytes]]:
        """The id and payload of cards that were decoded without a design that is held now, or the reverse."""
        held = pictures.c.design_id.in_(sa.select(designs.c.id))
        stale = (held & pictures.c.design.is_(None)) | (~held & pictures.c.design.is_not(None))
        query = sa.select(pictures.c.id, contents.c.payload).select_from(pictures.join(contents))
        query = query.where(pictures.c.design_id.is_not(None), stale).order_by(pictures.c.serial.desc())
        with self._database.reading() as connection:
            return [(row.id, row.payload) for row in connection.execute(query.limit(limit))]

    def payload(self, picture_id: str) -> bytes:
        query = sa.select(contents.c.payload).select_from(contents.join(pictures))
        with self._database.reading() as connection:
            payload: bytes | None = connection.scalar(query.where(pictures.c.id == picture_id))
        if payload is None:
            raise ErasedError
        return payload

    def scene(self, picture_id: str) -> bytes | None:
        """The coded surroundings of a card, if they came with it."""
        query = sa.select(contents.c.scene).select_from(contents.join(pictures))
        with self._database.reading() as connection:
            scene: bytes | None = connection.scalar(query.where(pictures.c.id == picture_id))
        return scene

    def next_for_review(self, limit: int) -> list[bytes]:
        """The payloads at the head of the queue."""
        query = sa.select(contents.c.payload).select_from(pictures.join(contents))
        query = query.where(pictures.c.status == "pending").order_by(
            pictures.c.received_at, pictures.c.serial
        )
        with self._database.reading() as connection:
            return list(connection.scalars(query.limit(limit)))

    def find(self, payload: bytes) -> Drawn:
        """What is kept of a payload, which counts as a use."""
        return self.keep(payload, {})

    def keep(self, payload: bytes, drawn: Drawn, designs_seen: int | None = None) -> Drawn:
        with self._lock:
            if designs_seen not in (None, self._designs_seen):
                return drawn
            if drawn := self._take(payload) | drawn:
                self._kept[payload] = self._database.now(), drawn
                self._bytes += size_of(drawn)
            while self._bytes > self.most_bytes:
                self._take(next(iter(self._kept)))
        return drawn

    def drop(self, payload: bytes) -> None:
        with self._lock:
            self._take(payload)

    def drop_unused(self) -> None:
        now = self._database.now()
        with self._lock:
            for payload in [each for each, (used, _) in self._kept.items() if abs(now - used) >= KEPT_UNUSED]:
                self._take(payload)

    def _take(self, payload: bytes) -> Drawn:
        _, drawn = self._kept.pop(payload, (None, {}))
        self._bytes -= size_of(drawn)
        return drawn
