"""The sender's routes: encode a picture or a case, send it, follow it, hand in a reply."""

import asyncio
import time
from typing import Annotated, Literal

from fastapi import APIRouter, Form, Header, Query, Request, Response, UploadFile

from wirephoto.errors import OptionError, SmsError
from wirephoto.packing import describe
from wirephoto.results import summary
from wirephoto.wire.keys import NO_KEY, Key
from wirephoto.wire.labels import LONGEST_REFERENCE
from wirephoto.wire.replies import replies_in
from wirephoto.wire.transports import Transport, to_line
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.errors import NotFoundError
from wirephoto_service.records.transfers import Outgoing
from wirephoto_service.runtime.outages import pause
from wirephoto_service.sender.request import Request as CodingRequest
from wirephoto_service.sender.sender import Sender
from wirephoto_service.sender.upload import Upload
from wirephoto_service.sender.views import (
    Barcodes,
    Encoding,
    PartPreview,
    PreparedPart,
    ReplyAnswer,
    TransferView,
)
from wirephoto_service.web.guard import MaySend
from wirephoto_service.web.messages import Message
from wirephoto_service.web.shapes import Body, Limit, Page
from wirephoto_service.web.site import TheSite, part
from wirephoto_service.web.uploads import UploadRoute

router = APIRouter(prefix="/v1", tags=["sender"], route_class=UploadRoute)

_LONGEST_WAIT = 300
_POLL_SECONDS = 0.25
_CARRIED: dict[Transport, set[Transport]] = {
    "binary": {"binary", "android", "text"},
    "android": {"android", "text"},
    "text": {"text"},
}


TheSender = Annotated[Sender, part("sender")]


TheUpload = Annotated[Upload, Form(media_type="multipart/form-data")]


class OwnKey(Body):
    key: str = ""


class HandedReply(Message):
    key: str = ""


@router.post("/encode")
async def encode(
    caller: MaySend, sender: TheSender, site: TheSite, upload: TheUpload, http: Request
) -> Encoding:
    """Make the SMS and a preview. Nothing is sent."""
    request = await _request(upload, http, caller, sender)
    # The key that the simulated carrier's own device was given is of no use to a caller.
    key = _own_key(sender, upload.key) if upload.key or site.settings.device_key else NO_KEY
    transfer, coded = await sender.encode(request, key, caller.id)
    previews = await sender.encoder.previews(transfer.contents)
    parts = {name: PartPreview.of(preview) for name, preview in previews.items()}
    first = next(iter(parts.values()))
    encoded = describe(transfer, coded.payload, request.options, key)
    room = len(request.options.reference.encode()) + transfer.room(len(coded.payload.data))
    return Encoding(
        **summary(encoded, sealed=key.seals) | vars(encoded),
        lines=first.lines,
        preview=first.preview,
        parts=parts if request.is_case else {},
        details=coded.details,
        room=min(room, LONGEST_REFERENCE),
        ignored=upload.ignored,
    )


@router.post("/parts")
async def prepare_part(caller: MaySend, sender: TheSender, upload: TheUpload, http: Request) -> PreparedPart:
    """Code one part while the agent takes the next. Posted again with its case, it is not coded twice."""
    request = await _request(upload, http, caller, sender)
    if len(request.files) > 1:
        raise OptionError("post one part at a time, as `image`, and name it in `part`")
    prepared, preview = await sender.encoder.prepare(request)
    return PreparedPart(
        **vars(PartPreview.of(preview)),
        part=prepared.part,
        mode=prepared.mode,
        advice=prepared.advice,
        ignored=upload.ignored,
    )


@router.post("/barcodes")
async def read_barcodes(_caller: MaySend, sender: TheSender, image: UploadFile) -> Barcodes:
    """The barcodes in a photo, such as the serial on a SIM's packet. Nothing is kept."""
    return Barcodes(texts=await sender.encoder.barcodes(image.file))


@router.post("/transfers", status_code=202)
async def send(
    caller: MaySend,
    sender: TheSender,
    upload: TheUpload,
    http: Request,
    response: Response,
    idempotency_key: Annotated[
        str | None, Header(max_length=255, description="A repeat of the request sends nothing more.")
    ] = None,
) -> TransferView:
    """Make the SMS and queue them."""
    request = await _request(upload, http, caller, sender)
    if upload.key and Key.parse(upload.key) != sender.key:
        raise OptionError("this sender seals with its own `device_key`; for another key, use /v1/encode")
    gateway, transport = sender.routing.gateway, request.options.transport
    if gateway and gateway.provider != "simulated" and transport not in _CARRIED[gateway.transport]:
        raise OptionError(f"the gateway cannot carry the {transport} transport; use {gateway.transport}")
    row = await sender.send(request, caller.id, idempotency_key or None)
    response.headers["Location"] = f"/v1/transfers/{row.id}"
    return (await _view(sender, row)).model_copy(update={"ignored": upload.ignored})


@router.get("/transfers")
async def list_transfers(
    caller: MaySend,
    sender: TheSender,
    limit: Limit = 50,
    after: Annotated[int | None, Query(ge=0, lt=1 << 62)] = None,
    q: Annotated[
        str, Query(max_length=200, description="Words to find in the reference or the details.")
    ] = "",
) -> Page[TransferView]:
    """The caller's transfers, newest first. An administrator sees everybody's."""
    owner = None if caller.may("admin") else caller.id
    rows = await asyncio.to_thread(sender.transfers.page, owner, limit=limit + 1, before=after, search=q)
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


@router.post("/transfers/{id}/ask")
async def ask_for_decision(
    id: str, caller: MaySend, sender: TheSender, own: OwnKey | None = None
) -> ReplyAnswer:
    """Spend one SMS to ask for a case's decision now. An app that sends its own SMS is given it to send."""
    row = await _owned(sender, caller, id)
    sms = await sender.ask(row, _own_key(sender, own.key if own else ""))
    return ReplyAnswer(
        transfer=await _view(sender, await _owned(sender, caller, id)), sms=list(map(to_line, sms))
    )


@router.post("/replies")
async def hand_in_reply(reply: HandedReply, caller: MaySend, sender: TheSender) -> ReplyAnswer:
    """For an app that sends its own SMS: hand in one from the centre, and get any more that it asks for."""
    key = _own_key(sender, reply.key)
    replies = await asyncio.to_thread(replies_in, reply.body, key)
    if not replies:
        raise SmsError("this SMS is not a reply to this device")
    named = [await sender.addressee(each) for each in replies]
    transfer, *others = {
        row.id if row else each.transfer_id for row, each in zip(named, replies, strict=True)
    }
    if others:
        raise SmsError("this holds replies about several transfers; hand in one SMS at a time")
    await _owned(sender, caller, transfer)
    more = [to_line(sms) for each in replies for sms in await sender.hear(each, key)]
    return ReplyAnswer(transfer=await _view(sender, await _owned(sender, caller, transfer)), sms=more)


async def _request(upload: Upload, http: Request, caller: Caller, sender: Sender) -> CodingRequest:
    options = upload.options(sender.routing.gateway, caller.name if caller.id.startswith("user:") else "")
    # To the form's reader an empty field is a missing one, but here it stands for no reference.
    coded_for = upload.coded_for or ("" if "coded_for" in await http.form() else None)
    return await CodingRequest.of(upload.files(options), options, coded_for)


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
    tally = await sender.tally(row)
    down = await sender.gateway_down(row, tally)
    return TransferView.of(row, tally, gateway_down=down, replies=sender.patience.expects_replies)
