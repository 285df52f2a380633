"""Asks senders for the close-ups that reviewers want, and takes in the answers."""

import asyncio
import logging
from dataclasses import dataclass
from datetime import timedelta

from wirephoto.close_up import read_answer
from wirephoto.wire.replies import CloseUpRequest
from wirephoto.wire.transfer import Contents
from wirephoto_service.receiver.device_cache import DeviceCache, Enrolled
from wirephoto_service.receiver.reassembly import Paid
from wirephoto_service.receiver.replier import Replier
from wirephoto_service.records import Records
from wirephoto_service.records.pictures.close_ups import Asking
from wirephoto_service.records.pictures.identity import transfer_of

log = logging.getLogger(__name__)

_BATCH = 32
# The stalls to wait after each time of asking. Only a lost request needs another: answers mend themselves.
PATIENCE = (2, 4, 8)


@dataclass(frozen=True)
class CloseUpRequests:
    records: Records
    devices: DeviceCache
    replier: Replier
    stall: timedelta

    async def step(self) -> bool:
        """Send or give up the requests that are due. False if none is."""
        due = await asyncio.to_thread(self.records.close_ups.due, _BATCH, 2 * max(PATIENCE) * self.stall)
        for asking in due:
            if asking.pending and asking.asks < len(PATIENCE) and await self._ask(asking):
                await asyncio.to_thread(
                    self.records.close_ups.asked, asking, PATIENCE[asking.asks] * self.stall
                )
            else:
                await asyncio.to_thread(self.records.close_ups.give_up, asking)
        return bool(due)

    async def take(self, device: Enrolled, contents: Contents, paid: Paid) -> str | None:
        """Gives the picture that it is of."""
        answer = read_answer(b"".join(shard or b"" for shard in contents.shards))
        cost = paid.received + paid.lost + paid.requests
        card = await asyncio.to_thread(
            self.records.close_ups.answer, answer, device.name, paid.received, paid=cost
        )
        if card is None:
            log.info("a close-up was dropped: its card is erased, or nobody asked for it")
        return card

    async def _ask(self, asking: Asking) -> bool:
        wanted, device = asking.close_up, await self.devices.named(asking.device)
        request = CloseUpRequest(
            transfer_of(asking.picture),
            asking.ticket,
            wanted.box,
            wanted.sms,
            asking.part,
            not any(wanted.box),
        )
        return device is not None and await self.replier.send(
            device, request, f"close-up {asking.ticket} {asking.asks}", paid_by=asking.picture
        )
