"""One picture as AV1, through an AVIF codec, without the 300 bytes of file and headers around it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from PIL import Image

from wirephoto.av1 import container, packing
from wirephoto.av1.headers import Sequence, read_q_index
from wirephoto.av1.packing import MAX_PIXELS, MAX_SIDE
from wirephoto.errors import SmsError
from wirephoto_models.native import decode_avif, encode_avif

QUANTISERS = range(1, 64)
"""From finest to coarsest. At the coarse end, each step saves about 7% of the bytes."""

_LIBAOM_OPTIONS = {"tune": "psnr", "sb-size": "64", "enable-cdef": "0", "enable-intrabc": "0"}


@dataclass(frozen=True)
class Header:
    size: tuple[int, int]
    quantiser: int


def encode(
    image: Image.Image,
    quantiser: int,
    *,
    speed: int = 4,
    subsampling: Literal["4:4:4", "4:2:0"] = "4:4:4",
    options: Mapping[str, str] | None = None,
) -> bytes:
    """Code an RGB or L picture. Sides that are multiples of 8, up to 512, are cheapest.

    `speed` is libaom's, from 0 to 10. 4:4:4 gives the least error in RGB; 4:2:0 spends more on luma.
    `options` go to libaom; those that change the frame header cost about five bytes.
    """
    if image.mode not in ("RGB", "L") or quantiser not in QUANTISERS:
        raise ValueError(f"cannot code a picture of mode {image.mode} with quantiser {quantiser}")
    if max(image.size) > MAX_SIDE or not 0 < image.width * image.height <= MAX_PIXELS:
        raise ValueError(f"cannot code a picture of {image.width} by {image.height} pixels")
    file = encode_avif(
        image,
        quality=round(100 - quantiser * 100 / 63),
        speed=speed,
        subsampling="4:0:0" if image.mode == "L" else subsampling,
        options={**_LIBAOM_OPTIONS, **(options or {})},
    )
    sequence_header, frame = container.unwrap(file)
    return packing.pack(Sequence.parse(sequence_header), frame)


def read_header(data: bytes) -> Header:
    """Size and quantiser, without decoding."""
    sequence, frame = packing.unpack(data)
    q_index = read_q_index(frame, sequence)
    return Header(sequence.size, min(QUANTISERS, key=lambda q: abs(packing.Q_INDEX[q] - q_index)))


def decode(data: bytes) -> Image.Image:
    """The picture, RGB or L as it was given. Zero bytes after the data are ignored."""
    sequence, frame = packing.unpack(data)
    try:
        return decode_avif(container.wrap(sequence, frame), "L" if sequence.planes == 1 else "RGB")
    except ValueError as error:
        raise SmsError("the coded picture is damaged: it is not valid AV1") from error
