"""A picture's pixels: the image, its portrait, its scene, and the mask of what is missing."""

import io
from typing import Any

from fastapi import APIRouter, Response
from fastapi.concurrency import run_in_threadpool
from PIL import Image
from starlette.background import BackgroundTask

from wirephoto.results import Box, Restore
from wirephoto_service.desk.context import Desk, TheDesk
from wirephoto_service.desk.routes.pictures import look_at
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.errors import ConflictError, ErasedError, NotFoundError
from wirephoto_service.records.pictures.renditions import MASK, Drawn, Rendition, as_png, renditions_of
from wirephoto_service.records.reviews.views import PictureDetail
from wirephoto_service.web.guard import MayRead

router = APIRouter(prefix="/v1/pictures/{id}", tags=["pictures"])

_PNG: dict[str, Any] = {"response_class": Response, "responses": {200: {"content": {"image/png": {}}}}}


@router.get("/image", **_PNG)
async def get_image(id: str, caller: MayRead, desk: TheDesk, restore: Restore | None = None) -> Response:
    """The picture. The `Wirephoto-Restore` header says which restoration was applied."""
    picture = await _viewable(desk, caller, id)
    whole = await _image(desk, picture, restore)
    return _answer(picture, whole, _noting(desk, caller, picture, whole))


@router.get("/portrait", **_PNG)
async def get_portrait(id: str, caller: MayRead, desk: TheDesk, restore: Restore | None = None) -> Response:
    """A card's portrait, cut from the picture."""
    picture = await _viewable(desk, caller, id)
    if picture.portrait is None:
        raise NotFoundError("no_portrait", "this picture has no portrait")
    whole = await _image(desk, picture, restore)
    portrait = await run_in_threadpool(_cut, whole, picture.portrait)
    return _answer(picture, portrait, _noting(desk, caller, picture, whole))


@router.get("/scene", **_PNG)
async def get_scene(id: str, caller: MayRead, desk: TheDesk) -> Response:
    """A coarse view of the whole photo, with the received card laid in, if the sender sent one."""
    picture = await _viewable(desk, caller, id)
    renditions = desk.records.renditions
    if (scene := await run_in_threadpool(renditions.scene, picture.id)) is None:
        raise NotFoundError(
            "no_scene", "no scene came with this picture; ask for its whole photo as a close-up"
        )
    payload = await run_in_threadpool(renditions.payload, picture.id)
    return _answer(picture, Rendition("off", await desk.receiver.decoder.scene(scene, payload)))


@router.get("/mask", **_PNG)
async def get_mask(id: str, caller: MayRead, desk: TheDesk) -> Response:
    """White where the picture was filled in or is missing; all black for a complete one."""
    picture = await _viewable(desk, caller, id)
    mask = None
    if not picture.complete:
        mask = (await _drawn(desk, picture.id, MASK, "off"))[1].get(MASK)
    if mask is None:
        plain = Image.new("L", (picture.width or 1, picture.height or 1), 0 if picture.complete else 255)
        mask = Rendition("off", as_png(plain))
    return _answer(picture, mask)


async def _viewable(desk: Desk, caller: Caller, picture_id: str) -> PictureDetail:
    try:
        picture = await run_in_threadpool(look_at, desk, caller, picture_id)
    except NotFoundError:
        progress = await desk.receiver.progress(picture_id)
        if progress is None:
            raise
        have = f"have {progress.sms_received} of the {progress.sms_needed or 'several'} SMS needed"
        raise ConflictError("arriving", f"the picture is not ready: {progress.failure or have}") from None
    if picture.state == "erased":
        raise ErasedError
    return picture


async def _image(desk: Desk, picture: PictureDetail, restore: Restore | None) -> Rendition:
    restore = restore or picture.restore or "off"
    applied, drawn = await _drawn(desk, picture.id, restore, restore)
    return drawn[applied]


async def _drawn(desk: Desk, picture_id: str, name: str, restore: Restore) -> tuple[Restore, Drawn]:
    """The images kept of a picture, after drawing it if the one named is not among them."""
    renditions = desk.records.renditions
    payload = await run_in_threadpool(renditions.payload, picture_id)
    designs_seen = await run_in_threadpool(renditions.follow_designs)
    if name in (kept := renditions.find(payload)):
        return restore, kept
    picture = await desk.receiver.render(payload, restore)
    drawn = await run_in_threadpool(renditions_of, picture)
    return picture.restore, renditions.keep(payload, drawn, designs_seen)


def _cut(whole: Rendition, box: Box) -> Rendition:
    x, y, width, height = box
    with Image.open(io.BytesIO(whole.png)) as image:
        cut = image.crop((x, y, x + max(width, 1), y + max(height, 1)))
        return Rendition(whole.restore, as_png(cut, image.info["Comment"]))


def _noting(desk: Desk, caller: Caller, picture: PictureDetail, whole: Rendition) -> BackgroundTask | None:
    """What somebody who may decide was shown is evidence. It is kept after the answer has left."""
    if not caller.may("review"):
        return None
    records = desk.records
    return BackgroundTask(records.shown.note, picture.id, whole, caller.name, records.database.now())


def _answer(picture: PictureDetail, rendition: Rendition, then: BackgroundTask | None = None) -> Response:
    headers = {"Wirephoto-Restore": rendition.restore, "Wirephoto-Complete": str(picture.complete).lower()}
    return Response(rendition.png, media_type="image/png", headers=headers, background=then)
