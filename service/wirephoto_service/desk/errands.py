"""Background work that tells others of events: the device, Redis, and the customer's webhooks."""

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
from wirephoto_service.desk.reasons import REASON_CODES
from wirephoto_service.records.events import Errand
from wirephoto_service.records.intake import transfer_of
from wirephoto_service.records.webhooks import Webhook

log = logging.getLogger(__name__)

Runner = Callable[[Errand], Coroutine[None, None, None]]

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


async def run_errands(desk: Desk) -> None:
    """Each webhook has a lane of its own, so a dead one holds up neither the others nor the replies."""
    lanes: dict[int | None, asyncio.Task[None]] = {}
    async with httpx.AsyncClient(timeout=None) as client, asyncio.TaskGroup() as group:
        while True:
            runners: dict[int | None, Runner] = {None: partial(tell_pipeline, desk)}
            try:
                for webhook in await asyncio.to_thread(desk.records.webhooks.all):
                    runners[webhook.id] = partial(tell_webhook, desk, client, webhook)
            except Exception as error:
                log.warning("errands wait for the database: %s", type(error).__name__)
                await asyncio.sleep(5)
            for lane, runner in runners.items():
                if lane not in lanes or lanes[lane].done():
                    lanes[lane] = group.create_task(drain(desk, lane, runner))
            await asyncio.sleep(_PAUSE_SECONDS)


async def drain(desk: Desk, lane: int | None, runner: Runner) -> None:
    """Run a lane's errands until none is due. One that is cut short falls due again by itself."""
    try:
        while due := await asyncio.to_thread(desk.records.events.take, lane, _AT_ONCE):
            async with asyncio.TaskGroup() as group:
                for errand in due:
                    group.create_task(runner(errand))
    except Exception as error:
        log.warning("errands were cut short: %s", type(error).__name__)


async def tell_pipeline(desk: Desk, errand: Errand) -> None:
    """Never given up: an agent is waiting, or something that was erased still lies in Redis."""
    transfer = transfer_of(errand.picture)
    try:
        if errand.type == "picture.erased":
            await desk.pipeline.forget(transfer)
        else:
            picture = await asyncio.to_thread(desk.records.pictures.get, errand.picture, desk.review_time)
            if picture.device and (decision := picture.decision):
                codes = [REASON_CODES[reason] for reason in decision.reasons]
                await desk.pipeline.send_decision(
                    transfer, errand.digest, picture.device, decision.outcome, codes, decision.note
                )
    except Exception as error:
        log.warning("%s will be tried again: %s", errand.event_id, type(error).__name__)
        delay = timedelta(seconds=2 ** min(errand.attempts, 8))
        await asyncio.to_thread(desk.records.events.postpone, errand, delay)
    else:
        await asyncio.to_thread(desk.records.events.finish, errand)


async def tell_webhook(desk: Desk, client: httpx.AsyncClient, webhook: Webhook, errand: Errand) -> None:
    records = desk.records
    body = await asyncio.to_thread(_body, desk, errand)
    now = records.database.now()
    headers = {
        "content-type": "application/json",
        "webhook-id": errand.event_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": Signer(webhook.secret).sign(errand.event_id, now, body),
    }
    error = await _post(client, webhook.url, headers, body)
    await asyncio.to_thread(records.webhooks.note_attempt, webhook.id, error)
    if error is None:
        await asyncio.to_thread(records.events.finish, errand)
    elif errand.attempts < len(RETRY_DELAYS):
        delay = RETRY_DELAYS[errand.attempts] * random.uniform(0.8, 1)
        await asyncio.to_thread(records.events.postpone, errand, delay)
    else:
        log.warning("webhook %d: gave up on %s: %s", webhook.id, errand.event_id, error)
        await asyncio.to_thread(records.events.postpone, errand, None)


def _body(desk: Desk, errand: Errand) -> str:
    """Made at each attempt, so that nothing erased is sent. What the card says is fetched with a key."""
    picture = desk.records.pictures.get(errand.picture, desk.review_time)
    told = {"id", "state", "status", "mode", "complete", "device", "reference", "decision"}
    data = picture.model_dump(mode="json", include=told)
    return json.dumps({"type": errand.type, "timestamp": errand.at.isoformat(), "data": data})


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
