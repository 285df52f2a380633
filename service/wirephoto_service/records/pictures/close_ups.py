"""Requests for a closer look at a card, and the pixels that answer them."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Literal

import sqlalchemy as sa

from wirephoto.close_up import Answer
from wirephoto.results import Box
from wirephoto.wire.cases import Part
from wirephoto.wire.replies import new_ticket
from wirephoto_service.records.access.audit import Audit
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import ConflictError, ErasedError, NotFoundError
from wirephoto_service.records.pictures.identity import CASE_WIRE, transfer_of
from wirephoto_service.records.pictures.keeper import CaseKeeper
from wirephoto_service.records.pictures.tables import close_ups, pictures

State = Literal["asked", "ready", "gone", "off", "unanswered"]


@dataclass(frozen=True)
class CloseUp:
    id: int
    box: Box
    """All zeros for the whole photo."""
    sms: int
    """The most that the answer may take."""
    state: State
    sms_received: int
    by: str
    asked_at: datetime


@dataclass(frozen=True)
class Asking:
    """A request that is due to be sent, or given up."""

    close_up: CloseUp
    picture: str
    device: str
    pending: bool
    asks: int
    ticket: int
    part: Part | None
    """Which picture of its transfer it is of, if the transfer can carry several."""


class CloseUps:
    def __init__(self, database: Database, audit: Audit, keeper: CaseKeeper) -> None:
        self._database = database
        self._audit = audit
        self._keeper = keeper

    def add(self, picture_id: str, box: Box, sms: int, *, actor: str, most: int) -> CloseUp:
        now = self._database.now()
        with self._database.writing() as connection:
            picture = self._keeper.lock(connection, picture_id)
            if picture.status == "erased":
                raise ErasedError
            earlier = sa.select(sa.func.count()).where(close_ups.c.picture == picture.serial)
            if connection.execute(earlier).scalar_one() >= most:
                raise ConflictError(
                    "close_up_limit", f"this card has had {most} close-ups, which is the limit"
                )
            insert = close_ups.insert().values(
                picture=picture.serial,
                box=box,
                sms=sms,
                state="asked",
                asked_by=actor,
                asked_at=now,
                asks=0,
                due_at=now,
                sms_received=0,
                ticket=new_ticket(),
            )
            row = connection.execute(insert.returning(close_ups)).one()
            self._audit.note_in(connection, actor, "close_up.asked", picture_id, " ".join(map(str, box)))
        return _close_up(row)

    def of(self, picture_id: str) -> list[CloseUp]:
        with self._database.reading() as connection:
            return [_close_up(row) for row in connection.execute(_of(picture_id).order_by(close_ups.c.id))]

    def get(self, picture_id: str, close_up: int) -> tuple[CloseUp, bytes | None]:
        """With its coded pixels, once they have arrived."""
        with self._database.reading() as connection:
            row = connection.execute(_of(picture_id).where(close_ups.c.id == close_up)).first()
        if row is None:
            raise NotFoundError("not_found", "this picture has no such close-up")
        return _close_up(row), row.coded

    def due(self, limit: int, longest_wait: timedelta) -> list[Asking]:
        now = self._database.now()
        # A time further off than any wait was set before the clock stepped back.
        due = sa.or_(close_ups.c.due_at <= now, close_ups.c.due_at > now + longest_wait)
        of_picture = pictures.c["device", "status", "part", "wire"]
        query = sa.select(close_ups, pictures.c.id.label("picture_id"), *of_picture)
        with self._database.reading() as connection:
            rows = connection.execute(query.select_from(close_ups.join(pictures)).where(due).limit(limit))
            return [
                Asking(
                    _close_up(row),
                    row.picture_id,
                    row.device,
                    row.status == "pending",
                    row.asks,
                    row.ticket,
                    row.part if row.wire >= CASE_WIRE else None,
                )
                for row in rows
            ]

    def asked(self, asking: Asking, wait: timedelta) -> None:
        self._change(asking, asks=asking.asks + 1, due_at=self._database.now() + wait)

    def give_up(self, asking: Asking) -> None:
        self._change(asking, state="unanswered", due_at=None)

    def answer(self, answer: Answer, device: str, sms: int, *, paid: int) -> str | None:
        """Keep the first answer to a request, and give its picture. None if this device's card made none."""
        query = sa.select(close_ups.c.id, pictures.c.id.label("picture_id")).join(pictures)
        query = query.where(close_ups.c.ticket == answer.ticket, pictures.c.device == device)
        with self._database.writing() as connection:
            for row in connection.execute(query).all():
                if transfer_of(row.picture_id).endswith(answer.id_end):
                    self._keeper.lock(connection, row.picture_id)
                    waiting = close_ups.c.id == row.id, close_ups.c.state.in_(("asked", "unanswered"))
                    values = {"state": answer.refusal or "ready", "coded": answer.coded or None}
                    update = (
                        close_ups.update().where(*waiting).values(**values, sms_received=sms, due_at=None)
                    )
                    if connection.execute(update).rowcount:
                        self._keeper.charge(connection, row.picture_id, paid)
                    return str(row.picture_id)
        return None

    def _change(self, asking: Asking, **values: object) -> None:
        """Unless another process has been quicker, or the answer has come."""
        unchanged = close_ups.c.asks == asking.asks, close_ups.c.state == "asked"
        with self._database.writing() as connection:
            self._keeper.lock(connection, asking.picture)
            connection.execute(
                close_ups.update().where(close_ups.c.id == asking.close_up.id, *unchanged).values(values)
            )


def _of(picture_id: str) -> sa.Select[*tuple[Any, ...]]:
    return sa.select(close_ups).select_from(close_ups.join(pictures)).where(pictures.c.id == picture_id)


def _close_up(row: sa.Row[*tuple[Any, ...]]) -> CloseUp:
    x, y, width, height = row.box
    return CloseUp(
        row.id, (x, y, width, height), row.sms, row.state, row.sms_received, row.asked_by, row.asked_at
    )
