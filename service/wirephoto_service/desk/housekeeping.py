"""Background work that keeps the records small: the retention period, and the cache of images."""

import asyncio
import logging
from datetime import timedelta

from sqlalchemy.exc import SQLAlchemyError

from wirephoto_service.desk.context import Desk

_log = logging.getLogger(__name__)

_PAUSE_SECONDS = 60
# Small transactions, so that reviewers and workers never wait long for their turn.
_BATCH = 100


async def run_housekeeping(desk: Desk) -> None:
    while True:
        try:
            await sweep(desk)
        except SQLAlchemyError as error:
            _log.warning("housekeeping waits for the database: %s", type(error).__name__)
        await asyncio.sleep(_PAUSE_SECONDS)


async def sweep(desk: Desk) -> None:
    while await asyncio.to_thread(desk.records.renditions.drop_expired, _BATCH):
        await asyncio.sleep(0.1)
    if desk.retention_days is not None:
        age = timedelta(days=desk.retention_days)
        while await asyncio.to_thread(desk.records.erasure.erase_older, age, _BATCH):
            await asyncio.sleep(0.1)
