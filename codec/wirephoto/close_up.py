"""A close-up: a part of the original photo, sent on request as plain pixels. No network touches it.

format (1 byte) | ticket (4) | the end of the card's id (4) | AV1, unless the format is a refusal
"""

import io
import struct
from dataclasses import dataclass
from typing import Literal

from PIL import Image

from wirephoto import av1
from wirephoto.close_up_coding import code_close_up
from wirephoto.errors import SmsError
from wirephoto.results import Box
from wirephoto.wire.frames import MARKED, Kind
from wirephoto.wire.keys import Key
from wirephoto.wire.replies import CloseUpRequest
from wirephoto.wire.transfer import Transfer, part_sizes

Refusal = Literal["gone", "off"]
"""The sender no longer has the card, or sends no close-ups."""

CARD_WIDTH = 960
"""Boxes are given on the card as it is received, which is this wide."""
DEFAULT_SMS, MOST_SMS = 3, 12

_START = struct.Struct(f">BI{MARKED}s")
_PIXELS = 1
_REFUSALS: dict[Refusal, int] = {"gone": 2, "off": 3}


@dataclass(frozen=True)
class Answer:
    ticket: int
    id_end: str
    """With the ticket, it binds the answer to one card."""
    coded: bytes = b""
    refusal: Refusal | None = None


def keep(card: Image.Image) -> bytes:
    """The flattened card in the form that a sender stores: far finer than any close-up of it."""
    file = io.BytesIO()
    card.convert("RGB").save(file, "JPEG", quality=93, subsampling="4:4:4")
    return file.getvalue()


def answer(
    request: CloseUpRequest, kept: bytes | None, size: int, key: Key, *, may_send: bool = True
) -> Transfer:
    """The transfer that answers a request, in frames of `size` bytes. `kept` is None if the card is gone."""
    budget = sum(part_sizes(size, min(max(request.sms, 1), MOST_SMS))) - _START.size
    part = _cut(kept, request.box) if kept and may_send else None
    form, coded = (
        (_PIXELS, code_close_up(part, budget)) if part else (_REFUSALS["gone" if may_send else "off"], b"")
    )
    start = _START.pack(form, request.ticket, bytes.fromhex(request.transfer_id)[-MARKED:])
    return Transfer.pack(Kind.CLOSE_UP, start + coded, size, key, version=2)


def read_answer(payload: bytes) -> Answer:
    if len(payload) <= _START.size:
        raise SmsError("the close-up is damaged: it ends within its header")
    form, ticket, id_end = _START.unpack_from(payload)
    if form == _PIXELS:
        return Answer(ticket, id_end.hex(), payload[_START.size :])
    for refusal, code in _REFUSALS.items():
        if form == code:
            return Answer(ticket, id_end.hex(), refusal=refusal)
    raise SmsError(f"the close-up has format {form}, which this release cannot read")


def draw(coded: bytes, box: Box) -> Image.Image:
    """In the shape of its box, at a whole multiple of its size that loses no pixel."""
    image = av1.decode(coded).convert("RGB")
    width, height = box[2:]
    times = -(-max(image.size) // max(width, height))
    return image.resize((width * times, height * times), Image.Resampling.LANCZOS)


def _cut(kept: bytes, box: Box) -> Image.Image | None:
    try:
        with Image.open(io.BytesIO(kept), formats=["JPEG"]) as card:
            x, y, width, height = (round(value * card.width / CARD_WIDTH) for value in box)
            right, bottom = min(x + width, card.width), min(y + height, card.height)
            return card.crop((x, y, right, bottom)) if x < right and y < bottom else None
    except OSError:  # A power cut can leave half a file.
        return None
