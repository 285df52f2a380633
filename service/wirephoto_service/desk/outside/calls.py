"""Background work that asks each outside check about each case."""

import asyncio
import json
import random
from datetime import timedelta
from functools import partial

import httpx
from pydantic import BaseModel, ValidationError

from wirephoto_service.desk.calling import CallError, run_lanes, signed_post
from wirephoto_service.desk.case import Case
from wirephoto_service.desk.context import Desk
from wirephoto_service.records.reviews.outside.answers import LONGEST_MESSAGE, Call, Result
from wirephoto_service.records.reviews.outside.checks import OutsideCheck

_LARGEST_ANSWER = 64 << 10
# The last is repeated for as long as the case is pending.
RETRY_DELAYS = [timedelta(seconds=5), timedelta(seconds=30), timedelta(minutes=2), timedelta(minutes=5)]
# Nobody waits for this answer, but a stop must still come to light.
_DELAY_ONCE_DECIDED = timedelta(hours=6)


class _Said(BaseModel):
    result: Result
    message: str | None = None


async def call_checks(desk: Desk) -> None:
    await run_lanes(desk.records.checks.all, desk.records.answers.take, partial(_ask, desk))


async def _ask(desk: Desk, client: httpx.AsyncClient, check: OutsideCheck, call: Call) -> None:
    records = desk.records
    case = await asyncio.to_thread(_case, desk, call)
    if not case.current:
        return  # Erased since the call was taken.
    fields, body = await asyncio.to_thread(_question, desk, case, call)
    try:
        async with signed_post(client, check, f"chk_{call.id}", records.database.now(), body) as answer:
            said = await _read(answer)
    except CallError as error:
        await asyncio.to_thread(records.answers.postpone, call, str(error), _delay(case, call))
        await asyncio.to_thread(records.checks.note_attempt, check.id, str(error))
        return
    message = (said.message or "").strip()[:LONGEST_MESSAGE]
    await asyncio.to_thread(records.answers.answer, call, fields, said.result, message)
    await asyncio.to_thread(records.checks.note_attempt, check.id, None)


def _case(desk: Desk, call: Call) -> Case:
    records = desk.records
    return Case(
        records.cases.get(call.case, desk.review_time), records.rules.get(), records.database.now().date()
    )


def _question(desk: Desk, case: Case, call: Call) -> tuple[dict[str, str], str]:
    """The fields that are asked about, and the body. Made at each attempt, so that nothing erased is sent."""
    summary = case.record.summary
    fields = case.values().by_name() if call.asked is None else call.asked
    device = desk.records.devices.named(summary.device) if summary.device else None
    data = {
        "id": summary.id,
        "reference": summary.reference,
        "device": {"name": device.name, **device.labels} if device else None,
        "design": summary.design,
        "fields": fields,
        "verified": [one.name for one in case.fields if one.verified and fields.get(one.name) == one.value],
        "details": summary.details,
        "pictures": [{"id": one.id, "part": one.part} for one in case.current],
    }
    return fields, json.dumps({"type": "case.check", "timestamp": call.at.isoformat(), "data": data})


async def _read(answer: httpx.Response) -> _Said:
    """What cannot be understood is a failure, and never a pass."""
    body = b""
    async for chunk in answer.aiter_bytes():
        body += chunk
        if len(body) > _LARGEST_ANSWER:
            raise CallError(f"answered more than {_LARGEST_ANSWER >> 10} KB")
    try:
        return _Said.model_validate_json(body.decode(answer.encoding or "utf-8", "replace").lstrip("\ufeff"))
    except ValidationError:
        raise CallError("answered without a `result` of pass, warn or stop") from None


def _delay(case: Case, call: Call) -> timedelta:
    delay = RETRY_DELAYS[min(call.attempts, len(RETRY_DELAYS) - 1)]
    if case.record.summary.status != "pending" and call.attempts >= len(RETRY_DELAYS):
        delay = _DELAY_ONCE_DECIDED
    return delay * random.uniform(0.8, 1)
