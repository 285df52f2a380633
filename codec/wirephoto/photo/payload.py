"""A photo's payload: a header, any faces, then the scene. docs/format/photo.md specifies it."""

from dataclasses import dataclass
from typing import Self

from wirephoto import av1
from wirephoto.av1.bits import BitReader, field, to_bytes
from wirephoto.errors import SmsError
from wirephoto.photo.layer import Layer
from wirephoto.photo.view import View
from wirephoto.results import Box
from wirephoto_models.restoration import Size

PHOTO_VERSION = 2
HEADER_BYTES = 5
PATCH_HEADER_BYTES = 7
PATCH_UNIT = 4
"""A patch's box is in steps of this many pixels."""
MOST_PATCHES = 4

_FIRST_VERSION = 1
_FIRST_HEADER_BYTES = 4


@dataclass(frozen=True)
class Patch:
    """A face, coded more finely than the scene and shown over it."""

    corner: tuple[int, int]
    layer: Layer

    @property
    def box(self) -> Box:
        return (*self.corner, *self.layer.size)


@dataclass(frozen=True)
class CodedPhoto(Layer):
    """The scene's layer, with the patches that lie on it."""

    patches: tuple[Patch, ...] = ()

    @classmethod
    def parse(cls, data: bytes) -> Self:
        if data and data[0] not in (_FIRST_VERSION, PHOTO_VERSION):
            raise SmsError(f"the photo has format {data[0]}, which this release cannot read")
        first = data[:1] == bytes([_FIRST_VERSION])
        header, rest = _split(data, _FIRST_HEADER_BYTES if first else HEADER_BYTES)
        # The first version's header is the second's without its last byte, which then reads as zeros.
        bits = BitReader(header[1:])
        size = bits.number(10) + 1, bits.number(10) + 1
        fade, view, more = _read_style(bits)
        patches: list[Patch] = []
        while more:
            if len(patches) == MOST_PATCHES:
                raise SmsError("the photo is damaged: it has too many faces")
            patch, more, rest = _read_patch(rest, size)
            patches.append(patch)
        payload = cls(size, fade, rest, view, tuple(patches))
        layers: list[Layer] = [payload, *(patch.layer for patch in patches)]
        for layer in layers:
            coded_size = layer.view.turned(av1.read_header(layer.coded).size)
            if any(a > b for a, b in zip(coded_size, layer.size, strict=True)):
                raise SmsError("the photo is damaged: it is coded larger than it is shown")
        return payload

    def __bytes__(self) -> bytes:
        size = "".join(field(side - 1, 10) for side in self.size)
        data = bytes([PHOTO_VERSION]) + to_bytes(size + _style(self, more=bool(self.patches)))
        for number, patch in enumerate(self.patches, 1):
            x, y, width, height = (value // PATCH_UNIT for value in patch.box)
            style = _style(patch.layer, more=number < len(self.patches))
            data += bytes([x, y, width - 1, height - 1]) + to_bytes(style + field(len(patch.layer.coded), 12))
            data += patch.layer.coded
        return data + self.coded


def _style(layer: Layer, more: bool) -> str:
    return field(layer.fade, 4) + field(layer.view.turn, 3) + field(layer.view.hue, 4) + field(more, 1)


def _read_style(bits: BitReader) -> tuple[int, View, bool]:
    return bits.number(4), View(bits.number(3), bits.number(4)), bits.flag()


def _read_patch(data: bytes, within: Size) -> tuple[Patch, bool, bytes]:
    """The patch, whether another follows, and the bytes after it."""
    header, rest = _split(data, PATCH_HEADER_BYTES)
    bits = BitReader(header)
    x, y, width, height = (PATCH_UNIT * (bits.number(8) + least) for least in (0, 0, 1, 1))
    if x + width > within[0] or y + height > within[1]:
        raise SmsError("the photo is damaged: a face lies outside it")
    fade, view, more = _read_style(bits)
    coded, rest = _split(rest, bits.number(12))
    return Patch((x, y), Layer((width, height), fade, coded, view)), more, rest


def _split(data: bytes, length: int) -> tuple[bytes, bytes]:
    """The scene comes last, so something must be left."""
    if len(data) <= length:
        raise SmsError("the photo is damaged: it ends within its header")
    return data[:length], data[length:]


Payload = CodedPhoto
"""Its name in 0.2.0."""
