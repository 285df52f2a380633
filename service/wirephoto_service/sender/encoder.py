"""Codes uploads in the codec processes, a few at a time, and remembers the last ones."""

import asyncio
import hashlib
import io
from dataclasses import dataclass
from typing import BinaryIO

from wirephoto.options import Options
from wirephoto.results import Advice, Line, Mode
from wirephoto.wire.frames import Kind
from wirephoto.wire.transfer import Contents
from wirephoto_gateway import ThrottledError
from wirephoto_service.runtime.codec_processes import CodecProcesses
from wirephoto_service.runtime.metrics import Metrics

MOST_WAITING = 100
# Long enough for an agent to look at a preview and press Send.
_REMEMBERED_SECONDS = 600
_MOST_REMEMBERED = 64


@dataclass(frozen=True)
class Request:
    """A picture to be coded."""

    file: BinaryIO
    options: Options
    image_hash: str

    @classmethod
    async def of(cls, file: BinaryIO, options: Options) -> "Request":
        return cls(file, options, await asyncio.to_thread(_hash_of, file))

    @property
    def hash(self) -> str:
        return hashlib.sha256(f"{self.image_hash} {self.options!a}".encode()).hexdigest()


@dataclass(frozen=True)
class Coded:
    """A payload. It stands apart from the codec's own type so that the service need not load the codecs."""

    kind: Kind
    data: bytes
    mode: Mode
    advice: tuple[Advice, ...]


@dataclass(frozen=True)
class Preview:
    png: bytes
    lines: tuple[Line, ...]


class Encoder:
    def __init__(self, processes: CodecProcesses, size: int, metrics: Metrics) -> None:
        self._processes = processes
        self._metrics = metrics
        # An upload stays on disk until its turn.
        self._turn = asyncio.Semaphore(size)
        self._waiting = 0
        self._remembered: dict[str, Coded] = {}

    async def warm_up(self) -> None:
        await self._processes.run(_load)

    async def encode(self, request: Request) -> Coded:
        if coded := self._remembered.get(request.hash):
            return coded
        if self._waiting >= MOST_WAITING:
            raise ThrottledError(f"{MOST_WAITING} pictures are waiting to be encoded, which is the limit", 10)
        self._waiting += 1
        try:
            async with self._turn:
                return self._remembered.get(request.hash) or await self._encode(request)
        finally:
            self._waiting -= 1

    async def preview(self, contents: Contents) -> Preview:
        return await self._processes.run(_preview, contents)

    def forget(self) -> None:
        self._remembered.clear()

    async def _encode(self, request: Request) -> Coded:
        request.file.seek(0)
        with self._metrics.encoding.time():
            coded = await self._processes.run(
                _encode, await asyncio.to_thread(request.file.read), request.options
            )
        if len(self._remembered) < _MOST_REMEMBERED:
            self._remembered[request.hash] = coded
            asyncio.get_running_loop().call_later(
                _REMEMBERED_SECONDS, self._remembered.pop, request.hash, None
            )
        return coded


def _hash_of(file: BinaryIO) -> str:
    file.seek(0)
    digest = hashlib.sha256()
    while chunk := file.read(1 << 20):
        digest.update(chunk)
    return digest.hexdigest()


def _load() -> None:
    import wirephoto.payloads  # noqa: F401


def _encode(image: bytes, options: Options) -> Coded:
    from wirephoto.payloads import encode_payload

    payload = encode_payload(image, options)
    return Coded(payload.kind, payload.data, payload.mode, payload.advice)


def _preview(contents: Contents) -> Preview:
    from wirephoto.payloads import decode_payload

    picture = decode_payload(contents)
    png = io.BytesIO()
    picture.image.save(png, "PNG", compress_level=3)
    return Preview(png.getvalue(), picture.lines)
