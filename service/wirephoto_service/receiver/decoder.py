"""Draws pictures from what arrived, in the codec processes, which alone load the codecs and models."""

import asyncio
import struct
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from wirephoto import close_up
from wirephoto.errors import OptionError, SmsError
from wirephoto.results import Box, Picture, Restore
from wirephoto.wire.frames import Header, Kind
from wirephoto.wire.transfer import Contents
from wirephoto_service.records.designs.sets import DesignSet, every_design
from wirephoto_service.records.designs.store import Designs
from wirephoto_service.records.pictures.renditions import as_png, noted_png
from wirephoto_service.runtime.codec_processes import CodecProcesses

if TYPE_CHECKING:
    from wirephoto_models.restoration import Restorer

# Records keep this form for years: a version, the kind, the frame size, then each shard behind its length.
_START = struct.Struct("BBB")
_VERSION = 1
_LOST = 255


@dataclass(frozen=True)
class Restoration:
    model: Path | None
    processor: Literal["auto", "cpu", "cuda"]


class Decoder:
    def __init__(self, processes: CodecProcesses, restoration: Restoration, designs: Designs) -> None:
        self._processes = processes
        self._restoration = restoration
        self._designs = designs

    async def processor(self) -> str:
        """Load the model, and say where it runs. OptionError if it does not fit or CUDA is missing."""
        return await self._processes.run(_processor, self._restoration)

    async def both_ways(self, contents: Contents) -> tuple[Picture, Picture]:
        """The picture with its usual restoration, and without."""
        restored, unrestored = await self._draw(contents, None, "off")
        return restored, unrestored

    async def usual_way(self, contents: Contents) -> Picture:
        (picture,) = await self._draw(contents, None)
        return picture

    async def close_up(self, coded: bytes, box: Box, payload: bytes) -> bytes:
        """As a PNG. In a whole photo, the card that `payload` holds is laid in."""
        card = await self.render(payload, "off") if box == close_up.WHOLE_PHOTO else None
        return await self._processes.run(_close_up, coded, box, card)

    async def scene(self, coded: bytes, payload: bytes) -> bytes:
        """As a PNG, with the card that `payload` holds laid in."""
        return await self._processes.run(_scene, coded, await self.render(payload, "off"))

    async def viewable(self, original: bytes) -> bytes:
        """As a JPEG of our own making, so that a sender's file never reaches a reviewer's browser."""
        return await self._processes.run(_as_jpeg, original)

    async def render(self, payload: bytes, restore: Restore) -> Picture:
        (picture,) = await self._draw(unpacked(payload), restore)
        return picture

    async def _draw(self, contents: Contents, *ways: Restore | None) -> list[Picture]:
        designs = await asyncio.to_thread(every_design, self._designs)
        return await self._processes.run(_decode, contents, ways, self._restoration, designs)


def packed(contents: Contents) -> bytes:
    shards = (bytes([_LOST]) if shard is None else bytes([len(shard)]) + shard for shard in contents.shards)
    return _START.pack(_VERSION, contents.header.kind, contents.header.size) + b"".join(shards)


def unpacked(payload: bytes) -> Contents:
    try:
        _, number, size = _START.unpack_from(payload)
        kind = Kind(number)
    except (struct.error, ValueError):
        raise SmsError("the stored payload is damaged") from None
    shards: list[bytes | None] = []
    place = _START.size
    while place < len(payload):
        length = payload[place]
        shards.append(None if length == _LOST else payload[place + 1 : place + 1 + length])
        place += 1 + len(shards[-1] or b"")
    return Contents(Header(kind, 0, len(shards), size, sealed=False), tuple(shards), "")


@cache
def _restorer(restoration: Restoration) -> "Restorer":
    from wirephoto_models.restoration import Restorer

    return Restorer(restoration.model, restoration.processor)


def _processor(restoration: Restoration) -> str:
    import wirephoto.payloads  # noqa: F401
    from wirephoto_models.runtime import ModelError

    try:
        return _restorer(restoration).device
    except ModelError as error:
        raise OptionError(str(error)) from None


def _decode(
    contents: Contents, ways: tuple[Restore | None, ...], restoration: Restoration, designs: DesignSet
) -> list[Picture]:
    from wirephoto.payloads import decode_ways

    # Left to load the shipped model itself, the codec gives the plain decode if that fails.
    restorer = None if restoration == Restoration(None, "auto") else _restorer(restoration)
    return decode_ways(contents, ways, restorer, designs.load())


def _close_up(coded: bytes, box: Box, card: Picture | None) -> bytes:
    image = close_up.draw(coded, box, card=card.image if card else None)
    return as_png(image, "Wirephoto: close-up, restore off, complete")


def _scene(coded: bytes, front: Picture) -> bytes:
    from wirephoto.case.scene import draw_scene

    return noted_png(draw_scene(coded, front))


def _as_jpeg(file: bytes) -> bytes:
    from wirephoto.case.keeping import as_jpeg
    from wirephoto.reading import read_picture
    from wirephoto.shots import LONGEST_FOR_CARDS

    return as_jpeg(read_picture(file, longest=LONGEST_FOR_CARDS))
