"""Codes uploads in the codec processes, a few at a time, and remembers the last ones."""

import asyncio
import hashlib
import io
from dataclasses import dataclass, replace
from functools import partial
from typing import BinaryIO

from wirephoto import close_up
from wirephoto.options import Options
from wirephoto.results import Line, Payload
from wirephoto.wire.cases import NO_LINK
from wirephoto.wire.keys import Key
from wirephoto.wire.replies import CloseUpRequest
from wirephoto.wire.transfer import Contents, Transfer
from wirephoto_gateway import ThrottledError
from wirephoto_service.records.designs.sets import DesignSet, current_designs
from wirephoto_service.records.designs.store import Designs
from wirephoto_service.runtime.codec_processes import CodecProcesses
from wirephoto_service.runtime.metrics import Metrics

MOST_WAITING = 100
# Long enough for an agent to look at a preview and press Send.
_REMEMBERED_SECONDS = 600
_MOST_REMEMBERED = 64


# A retry may come after an upgrade, so these stand in a request's hash as release 0.1.0 put them.
_FIRST_OPTIONS = ("sms", "parity", "mode", "transport", "resilient", "reference", "corners", "keyword")


@dataclass(frozen=True)
class Request:
    """A picture to be coded."""

    file: BinaryIO
    options: Options
    image_hash: str
    coded_for: str | None = None
    """The reference to leave room for, if not the one that travels."""

    @classmethod
    async def of(cls, file: BinaryIO, options: Options, coded_for: str | None = None) -> "Request":
        return cls(file, options, await asyncio.to_thread(_hash_of, file), coded_for)

    @property
    def hash(self) -> str:
        first = ", ".join(f"{name}={getattr(self.options, name)!a}" for name in _FIRST_OPTIONS)
        link = "" if self.options.link == NO_LINK else ascii(self.options.link)
        return hashlib.sha256(f"{self.image_hash} Options({first}){link}".encode()).hexdigest()

    @property
    def coding_options(self) -> Options:
        # Each part of a resilient photo fills its own SMS, so it cannot be cut anew.
        if self.coded_for is None or self.options.resilient:
            return self.options
        return replace(self.options, reference=self.coded_for)


@dataclass(frozen=True)
class Coded:
    payload: Payload
    """Without its card, which is too large to remember."""
    card: bytes | None
    """As it is kept for close-ups."""


@dataclass(frozen=True)
class Preview:
    png: bytes
    lines: tuple[Line, ...]


class Encoder:
    def __init__(self, processes: CodecProcesses, size: int, designs: Designs, metrics: Metrics) -> None:
        self._processes = processes
        self._designs = designs
        self._metrics = metrics
        # An upload stays on disk until its turn.
        self._turn = asyncio.Semaphore(size)
        self._waiting = 0
        self._remembered: dict[str, Coded] = {}

    async def warm_up(self) -> None:
        await self._processes.run(_load)

    async def encode(self, request: Request) -> Coded:
        options = request.coding_options
        designs = await asyncio.to_thread(current_designs, self._designs)
        name = f"{request.image_hash} {options!a} {designs.ids}"
        if coded := self._remembered.get(name):
            return coded
        if self._waiting >= MOST_WAITING:
            raise ThrottledError(f"{MOST_WAITING} pictures are waiting to be encoded, which is the limit", 10)
        self._waiting += 1
        try:
            async with self._turn:
                return self._remembered.get(name) or await self._encode(name, request.file, options, designs)
        finally:
            self._waiting -= 1

    async def preview(self, contents: Contents) -> Preview:
        designs = await asyncio.to_thread(current_designs, self._designs)
        return await self._processes.run(_preview, contents, designs)

    async def close_up(
        self, request: CloseUpRequest, card: bytes | None, size: int, key: Key, *, may_send: bool
    ) -> Transfer:
        return await self._processes.run(
            partial(close_up.answer, may_send=may_send), request, card, size, key
        )

    def forget(self, image_hash: str) -> None:
        for name in [name for name in self._remembered if name.startswith(f"{image_hash} ")]:
            del self._remembered[name]

    async def _encode(self, name: str, file: BinaryIO, options: Options, designs: DesignSet) -> Coded:
        file.seek(0)
        with self._metrics.encoding.time():
            coded = await self._processes.run(_encode, await asyncio.to_thread(file.read), options, designs)
        if len(self._remembered) >= _MOST_REMEMBERED:
            del self._remembered[next(iter(self._remembered))]
        self._remembered[name] = coded
        asyncio.get_running_loop().call_later(_REMEMBERED_SECONDS, self._remembered.pop, name, None)
        return coded


def _hash_of(file: BinaryIO) -> str:
    file.seek(0)
    digest = hashlib.sha256()
    while chunk := file.read(1 << 20):
        digest.update(chunk)
    return digest.hexdigest()


def _load() -> None:
    import wirephoto.payloads  # noqa: F401


def _encode(image: bytes, options: Options, designs: DesignSet) -> Coded:
    from wirephoto.payloads import encode_payload

    payload = encode_payload(image, options, designs.load())
    return Coded(replace(payload, card=None), None if payload.card is None else close_up.keep(payload.card))


def _preview(contents: Contents, designs: DesignSet) -> Preview:
    from wirephoto.payloads import decode_payload

    picture = decode_payload(contents, designs=designs.load())
    png = io.BytesIO()
    picture.image.save(png, "PNG", compress_level=3)
    return Preview(png.getvalue(), picture.lines)
