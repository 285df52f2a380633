"""What a sender hears when its transfer is whole, and when it asks for a decision that has not come."""

import asyncio
import time
from collections.abc import Iterator, Mapping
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

    async def answer(self, device: Enrolled, ask: Ask, *, by_sms: bool) -> None:
        """A pending case is acknowledged again, so that the sender can take silence for a loss.

        An SMS is answered by SMS, since a phone's self-test is an ask.
        """
        records, occasion = self._records, f"ask {ask.round}"
        record = await asyncio.to_thread(records.intake.known, ask.transfer_id)
        if record is None or record.device != device.name:
            # It was acknowledged, so it has been lost with a database that was restored.
            lost = Decided(
                ask.transfer_id, "retake", (NOT_REVIEWED,), stamp=next_stamp(records.database.now())
            )
            await self._replier.send(device, lost, occasion, paid_by=None, by_sms=by_sms)
            return
        reply: Reply
        if owed := await asyncio.to_thread(records.replies.owed, record.id):
            reply = owed.decided
        else:
            reply = Received(ask.transfer_id, record.digest, await asyncio.to_thread(self._wait))
        await self._replier.send(device, reply, occasion, paid_by=record.id, by_sms=by_sms)
        if by_sms:
            await asyncio.to_thread(records.replies.count, record.id)

    async def news(self, device: Enrolled, acknowledged: Mapping[str, bool]) -> list[Reply]:
        """What a device may have missed of these transfers while it was not online."""

        def look_up() -> Iterator[Reply]:
            for transfer, knows in acknowledged.items():
                record = self._records.intake.known(transfer)
                if record and record.device == device.name:
                    if owed := self._records.replies.owed(record.id):
                        yield owed.decided
                    elif record.complete and not knows:
                        yield Received(transfer, record.digest, self._wait())

        return await asyncio.to_thread(list, look_up()) if acknowledged else []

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
