"""Holds the originals that have come against their SMS, in the codec processes."""

import asyncio
import logging
from dataclasses import dataclass

from wirephoto.case.originals import Contradiction
from wirephoto_service.receiver.decoder import unpacked
from wirephoto_service.records import Records
from wirephoto_service.records.designs.sets import DesignSet, every_design
from wirephoto_service.records.originals.rechecks import Claimed
from wirephoto_service.runtime.codec_processes import CodecProcesses

log = logging.getLogger(__name__)

MOST_ATTEMPTS = 3


@dataclass(frozen=True)
class Rechecking:
    records: Records
    encoders: CodecProcesses
    """Not the workers' own processes, whose pace decides how soon a sender is acknowledged."""

    async def step(self) -> bool:
        """Recheck one transfer. False if none is due. One that fails falls due again."""
        due = await asyncio.to_thread(self.records.rechecks.take)
        if due is None:
            return False
        if due.attempt > MOST_ATTEMPTS:
            # A file that crashes the check must not be a way round it.
            found = {one.id: [Contradiction("unchecked")] for one in due.pictures}
        else:
            designs = await asyncio.to_thread(every_design, self.records.designs)
            found = {one.id: await self.encoders.run(_recheck, one, designs) for one in due.pictures}
        await asyncio.to_thread(self.records.rechecks.finish, due.transfer, found)
        log.info("originals rechecked", extra={"transfer": due.transfer, "agree": not any(found.values())})
        return True


def _recheck(claimed: Claimed, designs: DesignSet) -> list[Contradiction]:
    from wirephoto.case.recheck import recheck
    from wirephoto.payloads import decode_payload

    known = designs.load()
    picture = decode_payload(unpacked(claimed.payload), "off", designs=known)
    return recheck(claimed.part, picture, claimed.fingerprint, claimed.shots, known)
