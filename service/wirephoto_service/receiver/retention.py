"""Erases pictures when the retention period is over."""

import asyncio
from datetime import timedelta

from wirephoto_service.records import Records

# Small transactions, so that reviewers and workers never wait long for their turn.
_BATCH = 100
_TURN_SECONDS = 0.1


async def apply_retention(records: Records, days: float, *, spare_unreviewed: bool) -> None:
    erased = False
    while await asyncio.to_thread(
        records.erasure.erase_older, timedelta(days), _BATCH, spare_unreviewed=spare_unreviewed
    ):
        erased = True
        await asyncio.sleep(_TURN_SECONDS)
    if erased:
        await asyncio.to_thread(records.database.scrub)


def retention_pause(days: float) -> float:
    """An hour, or less for a period so short that an hour would matter."""
    return min(3600, max(1, days * 86400 / 24))
