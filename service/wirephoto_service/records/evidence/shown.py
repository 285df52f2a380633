"""Which images reviewers were shown. A later release, model or design may draw the same payload otherwise.

Each image leaves a digest of its pixels, which proves a later drawing to be the same, and a compact copy
for when it is not.
"""

import hashlib
import io
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime

import sqlalchemy as sa
from PIL import Image

from wirephoto.results import Restore
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.designs.tables import designs
from wirephoto_service.records.evidence.tables import showings, shown_copies
from wirephoto_service.records.pictures.keeper import Row
from wirephoto_service.records.pictures.renditions import Rendition
from wirephoto_service.records.pictures.tables import pictures

_COPY_QUALITY = 85


@dataclass(frozen=True)
class ShownImage:
    digest: str
    restore: Restore
    webp: bytes | None
    """None if the design that it was drawn with has been erased."""
    viewers: dict[str, datetime] = field(default_factory=dict)


def digest_of(image: Image.Image) -> str:
    """The SHA-256 of the image as a binary PPM file, which does not depend on a library's compression."""
    image.convert("RGB").save(file := io.BytesIO(), "PPM")
    return hashlib.sha256(file.getvalue()).hexdigest()


class Shown:
    def __init__(self, database: Database) -> None:
        self._database = database

    def note(self, picture_id: str, rendition: Rendition, viewer: str, at: datetime) -> None:
        image = Image.open(io.BytesIO(rendition.png))
        digest = digest_of(image)
        with self._database.reading() as connection:
            found = _with_design(connection, picture_id)
            if found is None:
                return  # It has become whole meanwhile, and has its lasting id.
            this = {"picture": found.serial, "digest": digest}
            viewers = connection.scalars(sa.select(showings.c.viewer).filter_by(**this)).all()
        if viewer in viewers:
            return
        rows: dict[sa.Table, dict[str, object]] = {
            showings: {"viewer": viewer, "restore": rendition.restore, "at": at}
        }
        if not viewers:
            image.save(copy := io.BytesIO(), "WEBP", quality=_COPY_QUALITY, method=2)
            rows[shown_copies] = {"design": found.id, "webp": copy.getvalue()}
        # The foreign keys refuse a picture or a design that has been erased meanwhile.
        with suppress(sa.exc.IntegrityError), self._database.writing() as connection:
            for table, row in rows.items():
                connection.execute(self._database.insert(table).values(this | row).on_conflict_do_nothing())

    def of(self, picture_id: str) -> list[ShownImage]:
        """In the order in which they were first shown."""
        copy = sa.and_(*(shown_copies.c[name] == showings.c[name] for name in ("picture", "digest")))
        query = sa.select(showings, shown_copies.c.webp).outerjoin(shown_copies, copy)
        query = query.join(pictures, pictures.c.serial == showings.c.picture).where(
            pictures.c.id == picture_id
        )
        images: dict[str, ShownImage] = {}
        with self._database.reading() as connection:
            for row in connection.execute(query.order_by(showings.c.at)):
                image = images.setdefault(row.digest, ShownImage(row.digest, row.restore, row.webp))
                image.viewers[row.viewer] = row.at
        return list(images.values())

    def design_of(self, picture_id: str) -> str | None:
        """The id of the design that a picture is drawn with."""
        with self._database.reading() as connection:
            found = _with_design(connection, picture_id)
        return found.id if found else None


def _with_design(connection: sa.Connection, picture_id: str) -> Row | None:
    """A picture's serial, and its design's id if the centre holds that."""
    query = sa.select(pictures.c.serial, designs.c.id).outerjoin(
        designs, designs.c.id == pictures.c.design_id
    )
    return connection.execute(query.where(pictures.c.id == picture_id)).first()
