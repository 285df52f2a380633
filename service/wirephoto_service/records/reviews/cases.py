"""A case is one customer's pictures: front, back, a photo of the customer, and each retake."""

import hashlib
from collections.abc import Iterable
from typing import Any, Protocol

import sqlalchemy as sa

from wirephoto_service.records.errors import no_such_picture
from wirephoto_service.records.pictures.tables import pictures

Row = sa.Row[*tuple[Any, ...]]


class _Member(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def status(self) -> str | None: ...
    @property
    def complete(self) -> bool: ...


def in_case_of(connection: sa.Connection, picture_id: str) -> sa.ColumnElement[bool]:
    """The condition that a picture belongs with this one. A case's own name does as well."""
    named = (pictures.c.id == picture_id) | (pictures.c.case_id == picture_id)
    row = connection.execute(sa.select(pictures.c.case_id).where(named)).first()
    if row is None:
        raise no_such_picture()
    return pictures.c.id == picture_id if row.case_id is None else pictures.c.case_id == row.case_id


def lock_case(connection: sa.Connection, picture_id: str) -> list[Row]:
    """Always oldest first, so that two reviewers cannot each hold what the other waits for."""
    query = sa.select(pictures).where(in_case_of(connection, picture_id)).order_by(pictures.c.serial)
    return list(connection.execute(query.with_for_update()))


def member(case: Iterable[Row], picture_id: str) -> Row:
    row = next((row for row in case if row.id == picture_id), None)
    if row is None:
        raise no_such_picture()
    return row


def version_of(members: Iterable[_Member]) -> str:
    """It changes when a picture joins the case, becomes whole, or is decided or erased."""
    state = sorted(f"{member.id} {member.status} {bool(member.complete)}" for member in members)
    return hashlib.sha256(" ".join(state).encode()).hexdigest()[:16]
