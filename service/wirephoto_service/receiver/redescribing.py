"""Decodes stored cards again when their design is added or erased, by whichever server or command."""

import asyncio
import logging

from wirephoto.errors import SmsError
from wirephoto_service.receiver.arrivals import Prefiller
from wirephoto_service.receiver.decoder import Decoder, unpacked
from wirephoto_service.records import Records
from wirephoto_service.runtime.codec_processes import CrashError

log = logging.getLogger(__name__)

_BATCH = 50
# A worker may store a card that it decoded just before the change, so the search goes on for a while.
_PASSES = 30


class Redescribing:
    def __init__(self, records: Records, decoder: Decoder, prefill: Prefiller) -> None:
        self._records = records
        self._decoder = decoder
        self._prefill = prefill
        self._designs_seen: int | None = None
        self._passes_left = 0
        self._tried: set[str] = set()

    async def step(self) -> bool:
        """False if no card is out of date. Finding those reads every picture, so only a change starts it."""
        records = self._records
        designs_seen = await asyncio.to_thread(records.renditions.follow_designs)
        if designs_seen != self._designs_seen:
            self._passes_left = 1 if self._designs_seen is None else _PASSES
            self._designs_seen = designs_seen
            self._tried.clear()
        if not self._passes_left:
            return False
        found = await asyncio.to_thread(records.renditions.outdated, _BATCH + len(self._tried))
        untried = [(picture, payload) for picture, payload in found if picture not in self._tried]
        if not untried:
            self._passes_left -= 1
        # What was mended is not found again. What is found again could not be mended.
        self._tried.intersection_update(picture for picture, _ in found)
        for picture, payload in untried:
            await self._describe(picture, payload)
            self._tried.add(picture)
        return bool(untried)

    async def _describe(self, picture_id: str, payload: bytes) -> None:
        try:
            picture = await self._decoder.usual_way(unpacked(payload))
        except (SmsError, CrashError):
            log.warning("a card could not be decoded again", extra={"transfer": picture_id})
            return
        prefill = self._prefill(picture, self._records.database.now().date())
        await asyncio.to_thread(self._records.intake.describe_again, picture_id, payload, picture, prefill)
