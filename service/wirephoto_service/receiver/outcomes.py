"""Carries out what the desk has done to pictures: tells the device, and clears Redis after an erasure."""

import asyncio
import logging
from dataclasses import dataclass
from datetime import timedelta

from wirephoto.wire.reasons import NOT_REVIEWED, REASON_CODES
from wirephoto.wire.replies import Decided
from wirephoto_service.receiver.receiver import Receiver
from wirephoto_service.records import Records
from wirephoto_service.records.pictures.events import Notification
from wirephoto_service.records.pictures.identity import Known, transfer_of
from wirephoto_service.records.reviews.notes import note_for_sms

log = logging.getLogger(__name__)

_AT_ONCE = 16


@dataclass(frozen=True)
class Outcomes:
    records: Records
    receiver: Receiver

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
        record = await asyncio.to_thread(self.records.intake.known, notification.picture)
        if notification.type == "picture.erased":
            await self.receiver.forget(notification.picture)
            decision = _lapsed(record) if record and record.lapsed else None
        else:
            decision = await asyncio.to_thread(self._decision_on, notification.picture)
        if decision and record and record.device and not record.withheld:
            await self.receiver.send_decision(record.id, record.device, decision)

    def _decision_on(self, picture: str) -> Decided | None:
        decision = self.records.pictures.get(picture, timedelta()).decision
        if decision is None:
            return None
        codes = tuple(REASON_CODES[reason] for reason in decision.reasons)
        return Decided(
            transfer_of(picture), decision.outcome, codes, note_for_sms(decision.note), decision.revision
        )


def _lapsed(record: Known) -> Decided:
    # A sender of release 0.1.0 shows a reason that it does not know as "other", so it gets words too.
    note = "Erased at the centre before it was reviewed. Send it again." if record.wire == 1 else ""
    return Decided(transfer_of(record.id), "retake", (NOT_REVIEWED,), note)
