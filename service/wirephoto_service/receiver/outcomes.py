"""Carries out what the desk has done to cases: tells the device, and clears Redis after an erasure."""

import asyncio
import logging
from dataclasses import dataclass
from datetime import timedelta

from wirephoto_service.receiver.receiver import Receiver
from wirephoto_service.receiver.witness import Witness
from wirephoto_service.records import Records
from wirephoto_service.records.pictures.events import Notification
from wirephoto_service.records.pictures.identity import first_of

log = logging.getLogger(__name__)

_AT_ONCE = 16


@dataclass(frozen=True)
class Outcomes:
    records: Records
    receiver: Receiver
    witness: Witness

    async def step(self) -> bool:
        """Act on some notifications. False if none is due. One that is cut short falls due again."""
        due = await asyncio.to_thread(self.records.events.take, None, _AT_ONCE)
        await asyncio.gather(*map(self._attempt, due))
        return bool(due)

    async def _attempt(self, notification: Notification) -> None:
        """Never given up: an agent is waiting, or something that was erased still lies in Redis."""
        try:
            await self._act(notification)
        except Exception as error:
            log.warning("%s will be tried again: %s", notification.event_id, type(error).__name__)
            delay = timedelta(seconds=2 ** min(notification.attempts, 8))
            await asyncio.to_thread(self.records.events.postpone, notification, delay)
        else:
            await asyncio.to_thread(self.records.events.finish, notification)

    async def _act(self, notification: Notification) -> None:
        picture = first_of(notification.picture)
        await self.witness.keep_up()
        if notification.type == "picture.erased":
            await self.receiver.forget(picture)
            record = await asyncio.to_thread(self.records.intake.known, notification.picture)
            if not (record and record.lapsed):
                return
        if owed := await asyncio.to_thread(self.records.replies.owed, picture):
            await self.receiver.send_decision(picture, owed, again=notification.type == "decision.resent")
