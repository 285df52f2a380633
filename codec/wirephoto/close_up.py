"""A close-up: a box of the original photo, sent on request as plain pixels, or the whole photo as a scene.

format (1 byte) | ticket (4) | the end of the card's id (4) | the picture, unless the format is a refusal
"""

import struct
from dataclasses import dataclass
from typing import Literal

from PIL import Image

from wirephoto import av1
from wirephoto.case.keeping import Keepsake, from_jpeg, keepsake_in
from wirephoto.close_up_coding import code_close_up
from wirephoto.errors import SmsError
from wirephoto.results import Box
from wirephoto.wire.frames import MARKED, Kind
from wirephoto.wire.keys import Key
from wirephoto.wire.replies import CloseUpRequest
from wirephoto.wire.transfer import Transfer, shard_sizes

Refusal = Literal["gone", "off"]
"""The sender no longer has the card, or sends no close-ups."""

CARD_WIDTH = 960
"""Boxes are given on the card as it is received, which is this wide."""
DEFAULT_SMS = 3
MOST_SMS = 12
WHOLE_PHOTO: Box = (0, 0, 0, 0)
"""The box of a request for the whole photo."""

_START = struct.Struct(f">BI{MARKED}s")
_PIXELS = 1
_SCENE = 4
_REFUSALS: dict[Refusal, int] = {"gone": 2, "off": 3}


@dataclass(frozen=True)
class Answer:
    ticket: int
    id_end: str
    """With the ticket, it binds the answer to one card."""
    coded: bytes = b""
    refusal: Refusal | None = None


def answer(
    request: CloseUpRequest, kept: bytes | None, size: int, key: Key, *, may_send: bool = True
) -> Transfer:
    """The transfer that answers a request, in frames of `size` bytes. `kept` is None if the card is gone."""
    budget = sum(shard_sizes(size, min(max(request.sms, 1), MOST_SMS))) - _START.size
    keepsake = keepsake_in(kept, request.part) if kept and may_send else None
    if keepsake and (coded := _coded(keepsake, request, budget)):
        form = _SCENE if request.whole else _PIXELS
    else:
        form, coded = _REFUSALS["gone" if may_send else "off"], b""
    start = _START.pack(form, request.ticket, bytes.fromhex(request.transfer_id)[-MARKED:])
    return Transfer.pack(Kind.CLOSE_UP, start + coded, size, key, version=2)


def read_answer(payload: bytes) -> Answer:
    if len(payload) <= _START.size:
        raise SmsError("the close-up is damaged: it ends within its header")
    form, ticket, id_end = _START.unpack_from(payload)
    if form in (_PIXELS, _SCENE):
        return Answer(ticket, id_end.hex(), payload[_START.size :])
    for refusal, code in _REFUSALS.items():
        if form == code:
            return Answer(ticket, id_end.hex(), refusal=refusal)
    raise SmsError(f"the close-up has format {form}, which this release cannot read")


def draw(coded: bytes, box: Box, card: Image.Image | None = None) -> Image.Image:
    """In the shape of its box, at a whole multiple of its size that loses no pixel.

    The whole photo comes in its own shape, with the received `card` laid in.
    """
    if tuple(box) == WHOLE_PHOTO:
        from wirephoto.case.scene import draw_scene  # A receiver's main process loads no OpenCV.

        return draw_scene(coded, card, "off").image
    image = av1.decode(coded).convert("RGB")
    width, height = box[2:]
    times = -(-max(image.size) // max(width, height))
    return image.resize((width * times, height * times), Image.Resampling.LANCZOS)


def _coded(keepsake: Keepsake, request: CloseUpRequest, budget: int) -> bytes | None:
    picture = from_jpeg(keepsake.photo if request.whole else keepsake.picture)
    if picture is None:
        return None
    if request.whole:
        from wirephoto.case.scene import code_scene

        return code_scene(picture, keepsake.corners, budget)
    x, y, width, height = (round(value * picture.width / CARD_WIDTH) for value in request.box)
    right, bottom = min(x + width, picture.width), min(y + height, picture.height)
    return code_close_up(picture.crop((x, y, right, bottom)), budget) if x < right and y < bottom else None
