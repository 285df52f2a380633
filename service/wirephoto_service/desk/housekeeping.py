"""Background work that keeps the records small: the retention period, and the cache of images."""

import asyncio
from datetime import timedelta

from wirephoto_service.desk.context import Desk

# Small transactions, so that reviewers and workers never wait long for their turn.
_BATCH = 100
_TURN_SECONDS = 0.1


async def drop_images(desk: Desk) -> None:
    while await asyncio.to_thread(desk.records.renditions.drop_expired, _BATCH):
        await asyncio.sleep(_TURN_SECONDS)


async def apply_retention(desk: Desk) -> None:
    if desk.retention_days is None:
        return
    erased = False
    while await asyncio.to_thread(desk.records.erasure.erase_older, timedelta(desk.retention_days), _BATCH):
        erased = True
        await asyncio.sleep(_TURN_SECONDS)
    if erased:
        await asyncio.to_thread(desk.records.database.scrub)
