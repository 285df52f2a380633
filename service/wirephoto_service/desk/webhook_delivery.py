"""Background work that tells the customer's webhooks of events."""

import asyncio
import json
import logging
import random
from collections.abc import Callable, Coroutine
from datetime import timedelta
from functools import partial

import httpx
from standardwebhooks import Webhook as Signer

from wirephoto_service.desk.context import Desk
from wirephoto_service.records.pictures.events import Notification
from wirephoto_service.records.pictures.webhooks import Webhook
from wirephoto_service.records.reviews.cases import version_of

log = logging.getLogger(__name__)

Runner = Callable[[Notification], Coroutine[None, None, None]]

_PAUSE_SECONDS = 0.5
_AT_ONCE = 16
_ANSWER_SECONDS = 15
# The schedule that Standard Webhooks suggests: three days in all.
RETRY_DELAYS = [
    timedelta(seconds=5),
    timedelta(minutes=5),
    timedelta(minutes=30),
    *(timedelta(hours=hours) for hours in (2, 5, 10, 14, 20, 24)),
]


async def deliver_events(desk: Desk) -> None:
    """Each webhook has a lane of its own, so a dead one holds up no other."""
    lanes: dict[int, asyncio.Task[None]] = {}
    async with httpx.AsyncClient(timeout=None) as client, asyncio.TaskGroup() as group:
        while True:
            runners: dict[int, Runner] = {}
            try:
                for webhook in await asyncio.to_thread(desk.records.webhooks.all):
                    runners[webhook.id] = partial(tell_webhook, desk, client, webhook)
            except Exception as error:
                log.warning("notifications wait for the database: %s", type(error).__name__)
                await asyncio.sleep(5)
            for lane, runner in runners.items():
                if lane not in lanes or lanes[lane].done():
                    lanes[lane] = group.create_task(drain(desk, lane, runner))
            await asyncio.sleep(_PAUSE_SECONDS)


async def drain(desk: Desk, lane: int, runner: Runner) -> None:
    """Run a lane's notifications until none is due. One that is cut short falls due again by itself."""
    try:
        while due := await asyncio.to_thread(desk.records.events.take, lane, _AT_ONCE):
            async with asyncio.TaskGroup() as group:
                for notification in due:
                    group.create_task(runner(notification))
    except Exception as error:
        log.warning("notifications were cut short: %s", type(error).__name__)


async def tell_webhook(
    desk: Desk, client: httpx.AsyncClient, webhook: Webhook, notification: Notification
) -> None:
    records = desk.records
    body = await asyncio.to_thread(_body, desk, notification)
    now = records.database.now()
    headers = {
        "content-type": "application/json",
        "webhook-id": notification.event_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": Signer(webhook.secret).sign(notification.event_id, now, body),
    }
    error = await _post(client, webhook.url, headers, body)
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


async def _post(client: httpx.AsyncClient, url: str, headers: dict[str, str], body: str) -> str | None:
    """What went wrong, if anything. Redirects are not followed, and the answer's body is not read."""
    try:
        async with (
            asyncio.timeout(_ANSWER_SECONDS),
            client.stream("POST", url, headers=headers, content=body) as answer,
        ):
            return None if answer.is_success else f"answered {answer.status_code}"
    except TimeoutError:
        return f"no answer within {_ANSWER_SECONDS} s"
    except (httpx.HTTPError, UnicodeError) as error:
        return str(error) or type(error).__name__
