"""What a sender hears when its transfer is whole, and when it asks for a decision that has not come."""

import asyncio
import time
from dataclasses import replace

from wirephoto.case.facts import Setup, designs_tag
from wirephoto.wire.asks import Ask
from wirephoto.wire.reasons import NOT_REVIEWED
from wirephoto.wire.replies import Decided, Received, Reply, Stale, next_stamp
from wirephoto_service.receiver.device_cache import Enrolled
from wirephoto_service.receiver.replier import Replier
from wirephoto_service.records import Records

_FRESH_SECONDS = 60


class Answers:
    def __init__(self, records: Records, replier: Replier) -> None:
        self._records = records
        self._replier = replier
        self._likely_minutes = 0
        self._fresh_until = 0.0

    async def acknowledge(
        self, device: Enrolled, received: Received, picture: str | None, setup: Setup | None
    ) -> None:
        """A sender that has said what it holds is a sender of cases, and learns when asking is worthwhile."""
        if setup:
            await asyncio.to_thread(self._records.devices.note_setup, device.name, setup)
            received = await asyncio.to_thread(self._advised, received, setup)
        await self._replier.send(device, received, f"whole {received.digest.hex()}", paid_by=picture)

    async def answer(self, device: Enrolled, ask: Ask) -> None:
        """A pending case is acknowledged again, so that the sender can take silence for a loss."""
        records, occasion = self._records, f"ask {ask.round}"
        record = await asyncio.to_thread(records.intake.known, ask.transfer_id)
        if record is None or record.device != device.name:
            # It was acknowledged, so it has been lost with a database that was restored.
            lost = Decided(
                ask.transfer_id, "retake", (NOT_REVIEWED,), stamp=next_stamp(records.database.now())
            )
            await self._replier.send(device, lost, occasion, paid_by=None)
            return
        reply: Reply
        if owed := await asyncio.to_thread(records.replies.owed, record.id):
            reply = owed.decided
        else:
            reply = Received(ask.transfer_id, record.digest, await asyncio.to_thread(self._wait))
        await self._replier.send(device, reply, occasion, paid_by=record.id)
        await asyncio.to_thread(records.replies.count, record.id)

    def _wait(self) -> int:
        if time.monotonic() >= self._fresh_until:
            self._likely_minutes = self._records.replies.likely_minutes()
            self._fresh_until = time.monotonic() + _FRESH_SECONDS
        return self._likely_minutes

    def _advised(self, received: Received, setup: Setup) -> Received:
        stale: list[Stale] = []
        if setup.designs != designs_tag(revision.id for revision in self._records.designs.current()):
            stale.append("designs")
        if setup.form != self._records.form.get().id:
            stale.append("form")
        return replace(received, wait=self._wait(), stale=tuple(stale))
