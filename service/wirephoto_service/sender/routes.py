"""The sender's routes: encode a picture, send it, follow it, hand in a reply."""

import asyncio
import base64
import time
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, File, Form, Header, Query, Request, Response, UploadFile

from wirephoto.errors import OptionError, SmsError
from wirephoto.options import DEFAULT_SMS, ModeChoice, Options
from wirephoto.wire.keys import NO_KEY, Key
from wirephoto.wire.replies import replies_in
from wirephoto.wire.transports import Transport, to_line
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.errors import NotFoundError
from wirephoto_service.records.transfers import Outgoing
from wirephoto_service.runtime.outages import pause
from wirephoto_service.sender import encoder
from wirephoto_service.sender.corners import parse_corners
from wirephoto_service.sender.sender import Sender
from wirephoto_service.sender.views import Encoding, ReplyAnswer, TransferView
from wirephoto_service.web.guard import MaySend
from wirephoto_service.web.messages import Message
from wirephoto_service.web.shapes import Limit, Page
from wirephoto_service.web.site import TheSite, part

router = APIRouter(prefix="/v1", tags=["sender"])

_LONGEST_WAIT = 300
_POLL_SECONDS = 0.25
_CARRIED: dict[Transport, set[Transport]] = {
    "binary": {"binary", "android", "text"},
    "android": {"android", "text"},
    "text": {"text"},
}


TheSender = Annotated[Sender, part("sender")]


async def _request(
    _caller: MaySend,
    sender: TheSender,
    image: Annotated[UploadFile, File(description="Up to 40 MB. The content decides the format.")],
    sms: Annotated[int, Form(description="The most SMS to make, parity included.")] = DEFAULT_SMS,
    parity: Annotated[int | None, Form(description="How many of them may be lost. Usually 2.")] = None,
    mode: Annotated[ModeChoice, Form()] = "auto",
    transport: Annotated[Transport | None, Form(description="By default the gateway's, or binary.")] = None,
    resilient: Annotated[bool, Form(description="Let too few SMS still give a photo.")] = False,
    reference: Annotated[str, Form(description="Up to 40 bytes that travel with the picture.")] = "",
    corners: Annotated[str, Form(description="A card's x,y corners, clockwise from its top left.")] = "",
    keyword: Annotated[str, Form(description="A short code's keyword. By default the gateway's.")] = "",
) -> encoder.Request:
    gateway = sender.routing.gateway
    keyword = keyword or (gateway.keyword if gateway and transport in (None, "text") else "")
    options = Options(
        sms=sms,
        parity=parity,
        mode=mode,
        transport=transport or ("text" if keyword else gateway.transport if gateway else "binary"),
        resilient=resilient,
        reference=reference,
        corners=parse_corners(corners),
        keyword=keyword,
    )
    return await encoder.Request.of(image.file, options)


Upload = Annotated[encoder.Request, Depends(_request)]
DeviceKey = Annotated[str, Form(description="A device key. By default the `device_key` setting.")]


class HandedReply(Message):
    key: str = ""


@router.post("/encode")
async def encode(
    caller: MaySend, sender: TheSender, site: TheSite, upload: Upload, key: DeviceKey = ""
) -> Encoding:
    """Make the SMS and a preview. Nothing is sent."""
    # The key that the simulated carrier's own device was given is of no use to a caller.
    secret = _own_key(sender, key) if key or site.settings.device_key else NO_KEY
    transfer, coded = await sender.encode(upload, secret, caller.id)
    preview = await sender.encoder.preview(transfer.contents)
    options, needed = upload.options, transfer.header.needed
    return Encoding(
        id=transfer.header.transfer_id(secret),
        mode=coded.mode,
        transport=options.transport,
        sealed=secret.seals,
        count=needed + options.spare,
        needed=needed,
        parity=options.spare,
        sms=list(map(to_line, transfer.sms(range(needed + options.spare), secret, options.keyword))),
        advice=list(coded.advice),
        lines=list(preview.lines),
        preview="data:image/png;base64," + base64.b64encode(preview.png).decode(),
    )


@router.post("/transfers", status_code=202)
async def send(
    caller: MaySend,
    sender: TheSender,
    upload: Upload,
    response: Response,
    key: Annotated[str, Form(description="If given, it must be the `device_key` setting.")] = "",
    idempotency_key: Annotated[
        str | None, Header(max_length=255, description="A repeat of the request sends nothing more.")
    ] = None,
) -> TransferView:
    """Make the SMS and queue them."""
    if key and Key.parse(key) != sender.key:
        raise OptionError("this sender seals with its own `device_key`; for another key, use /v1/encode")
    gateway, transport = sender.routing.gateway, upload.options.transport
    if gateway and gateway.provider != "simulated" and transport not in _CARRIED[gateway.transport]:
        raise OptionError(f"the gateway cannot carry the {transport} transport; use {gateway.transport}")
    row = await sender.send(upload, caller.id, idempotency_key or None)
    response.headers["Location"] = f"/v1/transfers/{row.id}"
    return await _view(sender, row)


@router.get("/transfers")
async def list_transfers(
    caller: MaySend,
    sender: TheSender,
    limit: Limit = 50,
    after: Annotated[int | None, Query(ge=0, lt=1 << 62)] = None,
) -> Page[TransferView]:
    """The caller's transfers, newest first. An administrator sees everybody's."""
    owner = None if caller.may("admin") else caller.id
    rows = await asyncio.to_thread(sender.transfers.page, owner, limit=limit + 1, before=after)
    items = [await _view(sender, row) for row in rows[:limit]]
    return Page(items=items, next=str(rows[limit - 1].position) if rows[limit:] else None)


@router.get("/transfers/{id}")
async def get_transfer(
    id: str,
    caller: MaySend,
    sender: TheSender,
    site: TheSite,
    request: Request,
    wait: Annotated[
        float, Query(ge=0, allow_inf_nan=False, description=f"Seconds to wait; at most {_LONGEST_WAIT} are.")
    ] = 0,
    until: Annotated[Literal["received", "decided"], Query(description="What to wait for.")] = "received",
) -> TransferView:
    """Progress, cost in SMS, acknowledgement and decision."""
    deadline = time.monotonic() + min(wait, _LONGEST_WAIT)
    while True:
        view = await _view(sender, await _owned(sender, caller, id))
        over = time.monotonic() >= deadline or site.stopping.is_set() or await request.is_disconnected()
        if over or view.state in (until, "decided", "failed"):
            return view
        await pause(site.stopping, _POLL_SECONDS)


@router.delete("/transfers/{id}", status_code=204)
async def erase_transfer(id: str, caller: MaySend, sender: TheSender, site: TheSite) -> None:
    """Stop sending, and erase the sender's copy. What has reached the centre stays there."""
    await _owned(sender, caller, id)
    if await sender.erase(id):
        await asyncio.to_thread(site.records.audit.note, caller.name, "transfer.erased", id)
        await sender.scrubber.ask()


@router.post("/replies")
async def hand_in_reply(reply: HandedReply, caller: MaySend, sender: TheSender) -> ReplyAnswer:
    """For an app that sends its own SMS: hand in one from the centre, and get any more that it asks for."""
    key = _own_key(sender, reply.key)
    replies = await asyncio.to_thread(replies_in, reply.body, key)
    if not replies:
        raise SmsError("this SMS is not a reply to this device")
    transfer = replies[-1].transfer_id
    if any(other.transfer_id != transfer for other in replies):
        raise SmsError("this holds replies about several transfers; hand in one SMS at a time")
    await _owned(sender, caller, transfer)
    more = [to_line(sms) for each in replies for sms in await sender.hear(each, key)]
    return ReplyAnswer(transfer=await _view(sender, await _owned(sender, caller, transfer)), sms=more)


def _own_key(sender: Sender, given: str) -> Key:
    key = Key.parse(given) if given else sender.key
    if key is None:
        raise OptionError("give the device's `key`, or set `device_key`")
    return key


async def _owned(sender: Sender, caller: Caller, transfer: str) -> Outgoing:
    row = await asyncio.to_thread(sender.transfers.get, transfer)
    if row is None or not (row.owner == caller.id or caller.may("admin")):
        raise NotFoundError("not_found", "there is no such transfer")
    return row


async def _view(sender: Sender, row: Outgoing) -> TransferView:
    return TransferView.of(row, await sender.tally(row))
