"""Taking a transfer's originals from its device, and showing them."""

import asyncio
from datetime import timedelta
from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response

from wirephoto_service.receiver.receiver import TheReceiver
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.errors import ErasedError, NotFoundError
from wirephoto_service.records.originals.shortfalls import Shortfall, shortfalls
from wirephoto_service.records.originals.uploads import Piece
from wirephoto_service.web.envelopes import ONLINE, Envelope
from wirephoto_service.web.guard import MayRead, MaySupervise
from wirephoto_service.web.shapes import Limit, Page
from wirephoto_service.web.site import Site, TheSite

router = APIRouter(tags=["originals"])

_SHOT = "/v1/pictures/{id}/originals/{shot}"
_BYTES = "application/octet-stream"
Shot = Annotated[int, Path(ge=0, lt=100, description="From 0.")]


@router.post(ONLINE + "/originals/{id}", include_in_schema=False)
async def upload(id: str, request: Request, site: TheSite, receiver: TheReceiver) -> Response:
    """Until the transfer has a record, nothing says whose key to try, and the sender tries again later."""
    records = site.records
    record = await asyncio.to_thread(records.intake.known, id)
    device = await receiver.devices.named(record.device) if record and record.device else None
    envelope = Envelope.open(await request.body(), device.keys if device else (), f"originals/{id}".encode())
    most = site.settings.max_originals_mb_per_day << 20
    uploaded = await asyncio.to_thread(records.uploads.take, id, envelope.said(Piece), envelope.data, most)
    return Response(envelope.answer(uploaded), media_type=_BYTES)


@router.get(_SHOT, response_class=Response, responses={200: {"content": {_BYTES: {}}}})
def get_original(id: str, shot: Shot, caller: MayRead, site: TheSite) -> Response:
    """The file exactly as the sender had it. A case's `originals` say how many shots each picture has."""
    return Response(
        _file(site, caller, id, shot), media_type=_BYTES, headers={"Content-Disposition": "attachment"}
    )


@router.get(_SHOT + "/image", response_class=Response, responses={200: {"content": {"image/jpeg": {}}}})
async def get_original_image(
    id: str, shot: Shot, caller: MayRead, site: TheSite, receiver: TheReceiver
) -> Response:
    """As the encoder read it: a JPEG that is upright, has no metadata and is at most 2,000 pixels long."""
    file = await asyncio.to_thread(_file, site, caller, id, shot)
    return Response(await receiver.decoder.viewable(file), media_type="image/jpeg")


@router.get("/v1/originals/shortfalls")
def list_shortfalls(
    _caller: MaySupervise,
    site: TheSite,
    days: Annotated[int, Query(ge=1, le=366)] = 30,
    limit: Limit = 50,
    after: Annotated[int, Query(ge=0, lt=1 << 31)] = 0,
) -> Page[Shortfall]:
    """The devices whose originals did not come in the latest days, or contradicted their SMS."""
    found = shortfalls(site.records.database, days, limit=limit + 1, skip=after)
    return Page(items=found[:limit], next=str(after + limit) if found[limit:] else None)


def _file(site: Site, caller: Caller, name: str, shot: int) -> bytes:
    picture = site.records.pictures.get(name, timedelta())
    if picture.state == "erased":
        raise ErasedError
    files = site.records.originals.files(picture.id, shot)
    if not files:
        raise NotFoundError("no_original", "this picture has no such original, or not yet")
    site.records.audit.note_look(caller.name, "picture.original_seen", picture.id)
    return files[0]
