"""Draws the pictures at the head of the queue before a reviewer opens them."""

import asyncio
import logging

from wirephoto.errors import SmsError
from wirephoto_service.receiver.decoder import Decoder, unpacked
from wirephoto_service.records.pictures.renditions import Renditions, renditions_of, size_of
from wirephoto_service.runtime.codec_processes import CrashError

log = logging.getLogger(__name__)

# Two pages of the queue.
_HEAD = 100
# The rest of the cache is for what has just arrived, or is looked up out of turn.
_SHARE_OF_CACHE = 0.7


class ReadAhead:
    def __init__(self, renditions: Renditions, decoder: Decoder) -> None:
        self._renditions = renditions
        self._decoder = decoder
        self._failed: set[bytes] = set()

    async def step(self) -> bool:
        """Draw the first picture that is not ready. False if all are."""
        designs_seen = await asyncio.to_thread(self._renditions.follow_designs)
        head = await asyncio.to_thread(self._renditions.next_for_review, _HEAD)
        self._failed.intersection_update(head)
        room = self._renditions.most_bytes * _SHARE_OF_CACHE
        for payload in head:
            if drawn := self._renditions.find(payload):
                room -= size_of(drawn)
            elif room > 0 and payload not in self._failed:
                await self._draw(payload, designs_seen)
                return True
            if room <= 0:
                break
        self._renditions.drop_unused()
        return False

    async def _draw(self, payload: bytes, designs_seen: int) -> None:
        try:
            ways = await self._decoder.both_ways(unpacked(payload))
        except (SmsError, CrashError, ValueError):
            log.warning("a picture could not be drawn ahead")
        else:
            self._renditions.keep(payload, await asyncio.to_thread(renditions_of, *ways), designs_seen)
        if not self._renditions.find(payload):
            self._failed.add(payload)
