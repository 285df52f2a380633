"""A photo's payload: four bytes of header, then AV1. docs/format/photo.md specifies it."""

from dataclasses import dataclass
from typing import Self

from PIL import Image

from wirephoto import av1
from wirephoto.errors import SmsError

PHOTO_VERSION = 0x01
HEADER_BYTES = 4


@dataclass(frozen=True)
class Payload:
    size: tuple[int, int]
    """Of the picture that is shown, which may be larger than the coded one."""
    fade: int
    """The contrast was lowered by this many 128ths before coding: a fraction of a quantiser step."""
    coded: bytes

    @classmethod
    def parse(cls, data: bytes) -> Self:
        if len(data) <= HEADER_BYTES:
            raise SmsError("the photo is damaged: it ends within its header")
        if data[0] != PHOTO_VERSION:
            raise SmsError(f"the photo has format {data[0]}, which this release cannot read")
        fields = int.from_bytes(data[1:HEADER_BYTES])
        payload = cls(((fields >> 14) + 1, (fields >> 4 & 1023) + 1), fields & 15, data[HEADER_BYTES:])
        if any(a > b for a, b in zip(av1.read_header(payload.coded).size, payload.size, strict=True)):
            raise SmsError("the photo is damaged: it is coded larger than it is shown")
        return payload

    def __bytes__(self) -> bytes:
        fields = self.size[0] - 1 << 14 | self.size[1] - 1 << 4 | self.fade
        return bytes([PHOTO_VERSION]) + fields.to_bytes(3) + self.coded

    def __len__(self) -> int:
        return HEADER_BYTES + len(self.coded)

    @property
    def quantiser(self) -> int:
        return av1.read_header(self.coded).quantiser

    def decode(self) -> Image.Image:
        """The picture at its coded size."""
        return _with_contrast(av1.decode(self.coded), 128, 128 - self.fade).convert("RGB")


def faded(image: Image.Image, fade: int) -> Image.Image:
    return _with_contrast(image, 128 - fade, 128)


def _with_contrast(image: Image.Image, times: int, over: int) -> Image.Image:
    levels = [min(max(128 + ((level - 128) * times + over // 2) // over, 0), 255) for level in range(256)]
    return image.point(levels * len(image.getbands()))
