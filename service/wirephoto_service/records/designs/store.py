"""Keeps each revision of each design. Only pictures whose holder has been wiped off come here."""

import re
import tomllib
from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import TYPE_CHECKING, Any, Self

import sqlalchemy as sa

from wirephoto.results import Box
from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.designs.tables import designs
from wirephoto_service.records.errors import ConflictError, NotFoundError

if TYPE_CHECKING:
    from wirephoto.card.design import Design

SETTINGS_FILE = "design.toml"
CHECKS_FILE = "checks.toml"

_LISTED = [column for column in designs.c if column is not designs.c.picture]


@dataclass(frozen=True)
class Blank:
    """A design as it is stored. The codec's own type would make the server load the codec."""

    id: str
    name: str
    title: str
    settings: str
    """The text of its checks.toml, if it has one, and then of its design.toml."""
    picture: bytes = field(repr=False)

    @classmethod
    def of(cls, design: "Design") -> Self:
        from wirephoto.card.design import design_files

        files = design_files(design)
        settings = (files.get(CHECKS_FILE, b"") + files[SETTINGS_FILE]).decode()
        return cls(design.id, design.name, design.title, settings, design.jpeg)


@dataclass(frozen=True)
class Revision:
    id: str
    name: str
    number: int
    title: str
    settings: str
    """All its keys, as TOML."""
    created_at: datetime
    created_by: str
    replaced_at: datetime | None
    """When senders stopped being given it. A design with no current revision is retired."""

    @property
    def is_current(self) -> bool:
        return self.replaced_at is None

    @property
    def keys(self) -> dict[str, Any]:
        return tomllib.loads(self.settings)

    @property
    def boxes(self) -> list[Box]:
        """Where its picture is wiped."""
        keys = self.keys
        boxes = [*keys["fields"].values(), *keys.get("personal", ()), keys.get("portrait")]
        return [(x, y, width, height) for x, y, width, height in filter(None, boxes)]


class Designs:
    def __init__(self, database: Database, audit: Audit) -> None:
        self.database = database
        self._audit = audit

    def add(
        self, blank: Blank, *, actor: str, new: bool = False, based_on: str | None = None, revive: bool = True
    ) -> Revision:
        """Make `blank` its design's current revision. One that is already stored keeps its number.

        With `new`, the name must be free. With `based_on`, its latest revision must have that id.
        Without `revive`, a retired design stays retired, and `blank` is what restoring it would bring back.
        """
        with self.database.writing() as connection:
            self.database.lock(connection, designs)
            stored = _where(connection)
            history = [revision for revision in stored if revision.name == blank.name]
            same = next((revision for revision in stored if revision.id == blank.id), None)
            _check_free(blank, same, stored)
            retired = bool(history) and not revive and not latest(history).is_current
            if same and _has_checks(blank.settings) and not _has_checks(same.settings):
                # Release 0.2.0 stored it, from an export whose checks it passed over.
                connection.execute(designs.update().where(designs.c.id == same.id).values(**vars(blank)))
                same = _numbered(connection, same.name, same.number)
            if same and same == latest(history) and (same.is_current or retired):
                return same
            if new and history:
                raise ConflictError("design_name_taken", f"a design is already named {blank.name}")
            if based_on and history and latest(history).id != based_on:
                raise ConflictError(
                    "design_changed", f"{blank.name} has been changed meanwhile; open it again"
                )
            if same and not retired:
                return self._make_current(connection, same, actor)
            now = self.database.now()
            # Of a retired design, the revision that was replaced last is the latest.
            state = {"replaced_at": now if retired else None}
            if same:
                number = same.number
                connection.execute(designs.update().where(designs.c.id == same.id).values(state))
            else:
                number = 1 + max((revision.number for revision in history), default=0)
                self._replace(connection, blank.name)
                row = vars(blank) | state | {"number": number, "created_at": now, "created_by": actor}
                connection.execute(designs.insert().values(row))
            action = "design.revised" if history else "design.registered"
            self._audit.note_in(connection, actor, action, blank.name, f"{number} ({blank.id})")
            return _numbered(connection, blank.name, number)

    def retire(self, name: str, *, actor: str) -> None:
        """Give it to senders no more. Cards that name it still decode."""
        with self.database.writing() as connection:
            self.database.lock(connection, designs)
            _history(connection, name)
            if self._replace(connection, name):
                self._audit.note_in(connection, actor, "design.retired", name)

    def restore(self, name: str, number: int, *, actor: str) -> Revision:
        with self.database.writing() as connection:
            self.database.lock(connection, designs)
            revision = _numbered(connection, name, number)
            return revision if revision.is_current else self._make_current(connection, revision, actor)

    def erase(self, name: str, number: int, *, actor: str) -> None:
        """For an old revision on which something of its holder was left. Its cards then decode without it."""
        with self.database.writing() as connection:
            self.database.lock(connection, designs)
            revision = _numbered(connection, name, number)
            if revision.is_current:
                raise ConflictError(
                    "design_current", "this revision is in use: edit or retire the design first"
                )
            connection.execute(designs.delete().where(designs.c.id == revision.id))
            self._audit.note_in(connection, actor, "design.erased", name, f"{number} ({revision.id})")
        self.database.scrub()

    def current(self) -> list[Revision]:
        """What senders are given, by name."""
        with self.database.reading() as connection:
            return _where(connection, designs.c.replaced_at.is_(None))

    def every(self) -> list[Revision]:
        with self.database.reading() as connection:
            return _where(connection)

    def history(self, name: str) -> list[Revision]:
        """Oldest first."""
        with self.database.reading() as connection:
            return _history(connection, name)

    def numbered(self, name: str, number: int) -> Revision:
        with self.database.reading() as connection:
            return _numbered(connection, name, number)

    def with_id(self, design_id: str) -> Revision | None:
        with self.database.reading() as connection:
            return next(iter(_where(connection, designs.c.id == design_id)), None)

    def blank(self, design_id: str) -> Blank:
        query = sa.select(*(designs.c[one.name] for one in fields(Blank))).where(designs.c.id == design_id)
        with self.database.reading() as connection:
            row = connection.execute(query).first()
        if row is None:
            raise NotFoundError("not_found", f"no design has the id {design_id}")
        return Blank(*row)

    def files(self, design_id: str) -> dict[str, bytes]:
        """The revision's folder, by file name."""
        blank = self.blank(design_id)
        checks, settings = _parted(blank.settings)
        files = {SETTINGS_FILE: settings.encode(), tomllib.loads(settings)["picture"]: blank.picture}
        if checks:
            files[CHECKS_FILE] = checks.encode()
        return files

    def _replace(self, connection: sa.Connection, name: str) -> bool:
        update = designs.update().where(designs.c.name == name, designs.c.replaced_at.is_(None))
        return bool(connection.execute(update.values(replaced_at=self.database.now())).rowcount)

    def _make_current(self, connection: sa.Connection, revision: Revision, actor: str) -> Revision:
        self._replace(connection, revision.name)
        connection.execute(designs.update().where(designs.c.id == revision.id).values(replaced_at=None))
        self._audit.note_in(
            connection, actor, "design.restored", revision.name, f"{revision.number} ({revision.id})"
        )
        return _numbered(connection, revision.name, revision.number)


def latest(history: list[Revision]) -> Revision:
    """The current revision, or of a retired design the last that was."""
    return max(history, key=lambda revision: (revision.is_current, revision.replaced_at, revision.number))


def _check_free(blank: Blank, same: Revision | None, stored: list[Revision]) -> None:
    if same and _content(same.settings) != _content(blank.settings):
        message = f"by chance this has the same id as {same.name}; change its title, or move a box by a pixel"
        raise ConflictError("design_id_taken", message)
    if same and same.name != blank.name:
        raise ConflictError("design_twice", f"this very design is already registered as {same.name}")
    # Each is exported as a folder, and many file systems ignore case.
    for other in {revision.name for revision in stored} - {blank.name}:
        if other.casefold() == blank.name.casefold():
            raise ConflictError("design_name_taken", f"a design is already named {other}")


def _parted(settings: str) -> list[str]:
    """The texts of checks.toml and of design.toml."""
    return re.split("^(?=title = )", settings, maxsplit=1, flags=re.MULTILINE)


def _has_checks(settings: str) -> bool:
    return bool(_parted(settings)[0])


def _content(settings: str) -> dict[str, Any]:
    """What the id rests on. The digest of the wiped picture differs from one processor to another."""
    keys = tomllib.loads(_parted(settings)[1])
    return keys | {"blanked": keys["blanked"][0]}


def _where(connection: sa.Connection, *conditions: sa.ColumnElement[bool]) -> list[Revision]:
    rows = connection.execute(sa.select(*_LISTED).where(*conditions))
    # Sorted here, since each database has its own order for names.
    return sorted((Revision(*row) for row in rows), key=lambda revision: (revision.name, revision.number))


def _history(connection: sa.Connection, name: str) -> list[Revision]:
    if history := _where(connection, designs.c.name == name):
        return history
    raise NotFoundError("not_found", f"no design is named {name!r}")


def _numbered(connection: sa.Connection, name: str, number: int) -> Revision:
    for revision in _history(connection, name):
        if revision.number == number:
            return revision
    raise NotFoundError("not_found", f"{name} has no revision {number}")
