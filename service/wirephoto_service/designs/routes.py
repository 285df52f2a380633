"""Registering, editing, trying and exporting designs. An upload shows a holder, so it stays in memory."""

import asyncio
from collections.abc import Callable
from typing import Annotated, Any, TypeVar, TypeVarTuple

from fastapi import APIRouter, File, Form, Path, Query, Response, UploadFile
from pydantic import TypeAdapter, ValidationError

from wirephoto.errors import OptionError
from wirephoto_service.designs import work
from wirephoto_service.designs.views import Comparison, DesignView, Draft, Point, Trial, Wiped, designs_in
from wirephoto_service.records.designs.sets import current_designs, one_design
from wirephoto_service.records.designs.store import Designs, latest
from wirephoto_service.records.designs.uses import OutdatedUse
from wirephoto_service.records.errors import InvalidError
from wirephoto_service.records.export import archive
from wirephoto_service.runtime.codec_processes import CodecProcesses
from wirephoto_service.web.guard import MayAdminister, MaySend
from wirephoto_service.web.shapes import Limit, Page
from wirephoto_service.web.site import TheSite, part
from wirephoto_service.web.uploads import PrivateUploadRoute

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

router = APIRouter(prefix="/v1", tags=["designs"], route_class=PrivateUploadRoute)

Processes = Annotated[CodecProcesses, part("encoding_processes")]
Number = Annotated[int, Path(ge=1, lt=1 << 31)]
Photo = Annotated[UploadFile, File(description="A photo or scan of a card, up to 40 MB.")]
Settings = Annotated[UploadFile, File(description="A design.toml, or its keys as JSON.")]
Picture = Annotated[UploadFile, File(description="A flat picture of any one card. Its holder is not kept.")]
NewPicture = Annotated[
    UploadFile | None, File(description="A flat picture. By default the design's present one.")
]
NameIfAny = Annotated[str, Form(description="The design that is being edited, if any.")]

_LARGEST_SETTINGS = 64 << 10
_UNNAMED = "draft"
_JPEG: dict[str, Any] = {"content": {"image/jpeg": {}}}


@router.get("/designs")
def list_designs(_caller: MayAdminister, site: TheSite) -> Page[DesignView]:
    """By name, retired ones too."""
    return Page(items=designs_in(site.records.designs.every()))


@router.post("/designs", status_code=201)
async def register_design(
    caller: MayAdminister,
    site: TheSite,
    processes: Processes,
    name: Annotated[str, Form(description="Also the name of its folder in an export.")],
    settings: Settings,
    picture: Picture,
) -> DesignView:
    """Senders on this site use it at once."""
    store = site.records.designs
    blank = await _run(processes, work.blank, await _submitted(store, name, settings, picture))
    await asyncio.to_thread(store.add, blank, actor=caller.name, new=True)
    return DesignView.of_history(await asyncio.to_thread(store.history, blank.name))


@router.get("/designs.zip", response_class=Response, responses={200: {"content": {"application/zip": {}}}})
def export_designs(_caller: MaySend, site: TheSite) -> Response:
    """The current designs and the form, as `wirephoto design export` writes them."""
    headers = {"Content-Disposition": 'attachment; filename="designs.zip"'}
    content = archive(site.records.designs, site.records.form)
    return Response(content, media_type="application/zip", headers=headers)


@router.get("/designs/{name}")
def get_design(name: str, _caller: MayAdminister, site: TheSite) -> DesignView:
    return DesignView.of_history(site.records.designs.history(name))


@router.delete("/designs/{name}", status_code=204)
def retire_design(name: str, caller: MayAdminister, site: TheSite) -> None:
    """Senders are given it no more. Its revisions stay, so cards that name them still decode."""
    site.records.designs.retire(name, actor=caller.name)


@router.post("/designs/{name}/revisions", status_code=201)
async def revise_design(
    name: str,
    caller: MayAdminister,
    site: TheSite,
    processes: Processes,
    settings: Settings,
    picture: NewPicture = None,
    based_on: Annotated[
        str, Form(description="Refuse if the design is no longer at the revision of this id.")
    ] = "",
) -> DesignView:
    """Make a new revision, unless nothing has changed. A retired design stays retired.

    Without a picture, the artwork under the present boxes is unknown. So a box that is removed stays as a
    personal one, and one that is shrunk or moved far is refused with `needs_picture`.
    """
    store = site.records.designs
    await asyncio.to_thread(store.history, name)
    blank = await _run(processes, work.blank, await _submitted(store, name, settings, picture))
    await asyncio.to_thread(store.add, blank, actor=caller.name, based_on=based_on, revive=False)
    return DesignView.of_history(await asyncio.to_thread(store.history, name))


@router.get("/designs/{name}/revisions/{revision}/picture", response_class=Response, responses={200: _JPEG})
def get_picture(name: str, revision: Number, _caller: MayAdminister, site: TheSite) -> Response:
    """The card with every box wiped."""
    store = site.records.designs
    return Response(store.blank(store.numbered(name, revision).id).picture, media_type="image/jpeg")


@router.post("/designs/{name}/revisions/{revision}/restore")
def restore_revision(name: str, revision: Number, caller: MayAdminister, site: TheSite) -> DesignView:
    """Make it the current one again."""
    site.records.designs.restore(name, revision, actor=caller.name)
    return DesignView.of_history(site.records.designs.history(name))


@router.delete("/designs/{name}/revisions/{revision}", status_code=204)
def erase_revision(name: str, revision: Number, caller: MayAdminister, site: TheSite) -> None:
    """For an old revision that shows something of its holder. Cards that name it then decode without it."""
    site.records.designs.erase(name, revision, actor=caller.name)


@router.get("/outdated-designs")
def list_outdated_designs(
    _caller: MayAdminister,
    site: TheSite,
    limit: Limit = 50,
    after: Annotated[str, Query(max_length=200)] = "",
) -> Page[OutdatedUse]:
    """The devices whose last card of a design named a revision that is replaced, retired or unknown here."""
    device, _, design_id = after.rpartition("/")
    found = site.records.design_uses.outdated(limit=limit + 1, after=(device, design_id))
    last = found[limit - 1] if found[limit:] else None
    return Page(items=found[:limit], next=f"{last.device}/{last.design_id}" if last else None)


@router.post("/design-drafts")
async def draft_design(
    _caller: MayAdminister,
    site: TheSite,
    processes: Processes,
    photo: Photo,
    corners: Annotated[str, Form(description="The card's [[x, y], ...] from its top left, as JSON.")] = "",
    name: NameIfAny = "",
) -> Draft:
    """Find and flatten the card, and propose its boxes. Nothing is kept."""
    store = site.records.designs
    registered = await asyncio.to_thread(current_designs, store)
    edited = await asyncio.to_thread(one_design, store, name)
    return await _run(processes, work.draft, await photo.read(), _corners(corners), registered, edited)


@router.post("/design-comparisons")
async def compare_holders(
    _caller: MayAdminister,
    processes: Processes,
    settings: Settings,
    picture: Picture,
    photo: Annotated[UploadFile, File(description="Of another holder's card.")],
) -> Comparison:
    """Tell the holder's print from the design's by what differs between two cards. Nothing is kept."""
    submitted = work.Submitted(_UNNAMED, await _settings(settings), await picture.read())
    return await _run(processes, work.comparison, await photo.read(), submitted)


@router.post("/design-blanks")
async def preview_blank(
    _caller: MayAdminister,
    site: TheSite,
    processes: Processes,
    settings: Settings,
    picture: NewPicture = None,
    name: NameIfAny = "",
) -> Wiped:
    """Check a design, and show the picture that registering it would keep."""
    submitted = await _submitted(site.records.designs, name or _UNNAMED, settings, picture)
    return await _run(processes, work.wiped, submitted)


@router.post("/design-trials")
async def try_design(
    _caller: MayAdminister,
    site: TheSite,
    processes: Processes,
    photo: Photo,
    settings: Annotated[UploadFile | None, File(description="Of a design that is not saved yet.")] = None,
    picture: NewPicture = None,
    name: NameIfAny = "",
) -> Trial:
    """Encode and decode a photo with the current designs, and with this one. Nothing is sent or kept."""
    store = site.records.designs
    submitted = await _submitted(store, name or _UNNAMED, settings, picture) if settings else None
    registered = await asyncio.to_thread(current_designs, store)
    return await _run(processes, work.trial, await photo.read(), submitted, registered)


async def _submitted(
    store: Designs, name: str, settings: UploadFile, picture: UploadFile | None
) -> work.Submitted:
    keys = await _settings(settings)
    if picture:
        return work.Submitted(name, keys, await picture.read())
    present = latest(await asyncio.to_thread(store.history, name))
    blank = await asyncio.to_thread(store.blank, present.id)
    return work.Submitted(name, keys, blank.picture, present)


async def _settings(upload: UploadFile) -> bytes:
    keys = await upload.read(_LARGEST_SETTINGS + 1)
    if len(keys) > _LARGEST_SETTINGS:
        raise InvalidError(
            "bad_design", f"`settings` is over {_LARGEST_SETTINGS >> 10} KB; is it the picture?"
        )
    return keys


async def _run(processes: CodecProcesses, job: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
    try:
        return await processes.run(job, *arguments)
    except work.BadDesignError as error:
        raise InvalidError(error.code, str(error)) from None


def _corners(text: str) -> list[Point] | None:
    try:
        return TypeAdapter(list[Point]).validate_json(text) if text else None
    except ValidationError:
        raise OptionError(
            "`corners` should be four pairs as JSON, such as [[0,0],[900,0],[900,570],[0,570]]"
        ) from None
