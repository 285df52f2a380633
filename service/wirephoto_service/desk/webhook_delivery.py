"""Background work that tells the customer's webhooks of events."""

import asyncio
import json
import logging
import random
from datetime import timedelta
from functools import partial

import httpx

from wirephoto_service.desk.calling import CallError, run_lanes, signed_post
from wirephoto_service.desk.context import Desk
from wirephoto_service.records.pictures.events import Notification
from wirephoto_service.records.pictures.webhooks import Webhook
from wirephoto_service.records.reviews.cases import version_of

log = logging.getLogger(__name__)

# The schedule that Standard Webhooks suggests: three days in all.
RETRY_DELAYS = [
    timedelta(seconds=5),
    timedelta(minutes=5),
    timedelta(minutes=30),
    *(timedelta(hours=hours) for hours in (2, 5, 10, 14, 20, 24)),
]


async def deliver_events(desk: Desk) -> None:
    await run_lanes(desk.records.webhooks.all, desk.records.events.take, partial(tell_webhook, desk))


async def tell_webhook(
    desk: Desk, client: httpx.AsyncClient, webhook: Webhook, notification: Notification
) -> None:
    records = desk.records
    body = await asyncio.to_thread(_body, desk, notification)
    try:
        async with signed_post(client, webhook, notification.event_id, records.database.now(), body):
            error = None
    except CallError as failure:
        error = str(failure)
    await asyncio.to_thread(records.webhooks.note_attempt, webhook.id, error)
    if error is None:
        await asyncio.to_thread(records.events.finish, notification)
    elif notification.attempts < len(RETRY_DELAYS):
        delay = RETRY_DELAYS[notification.attempts] * random.uniform(0.8, 1)
        await asyncio.to_thread(records.events.postpone, notification, delay)
    else:
        log.warning("webhook %d: gave up on %s: %s", webhook.id, notification.event_id, error)
        await asyncio.to_thread(records.events.postpone, notification, None)


def _body(desk: Desk, notification: Notification) -> str:
    """Made at each attempt, so that nothing erased is sent. What the card says is fetched with a key."""
    told = {"id", "state", "status", "mode", "complete", "device", "reference", "decision", "case"}
    if notification.type.startswith("case."):
        case = desk.records.cases.get(notification.picture, desk.review_time)
        data = case.summary.model_dump(mode="json", include=told - {"state"} | {"parts"})
        data |= {"pictures": [one.id for one in case.pictures], "version": version_of(case.pictures)}
    else:
        picture = desk.records.pictures.get(notification.picture, desk.review_time)
        data = picture.model_dump(mode="json", include=told | {"part"})
    return json.dumps({"type": notification.type, "timestamp": notification.at.isoformat(), "data": data})
