"""Codes uploads in the codec processes, a few at a time, and remembers the last ones."""

import asyncio
import hmac
import secrets
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, BinaryIO, TypeVar

from wirephoto import close_up
from wirephoto.case.form import Form
from wirephoto.case.originals import digest_of
from wirephoto.case.prepared import Prepared
from wirephoto.errors import OptionError
from wirephoto.options import Options
from wirephoto.results import Payload
from wirephoto.wire.cases import Part
from wirephoto.wire.keys import Key
from wirephoto.wire.replies import CloseUpRequest
from wirephoto.wire.transfer import Contents, Transfer
from wirephoto_gateway import ThrottledError
from wirephoto_service.records import Records
from wirephoto_service.records.designs.sets import DesignSet, current_designs
from wirephoto_service.release import installed_version
from wirephoto_service.runtime.codec_processes import CodecProcesses
from wirephoto_service.runtime.metrics import Metrics
from wirephoto_service.sender import coding
from wirephoto_service.sender.coding import Preview
from wirephoto_service.sender.request import Request

MOST_WAITING = 100
# Long enough for an agent to take a customer's other pictures, look at the previews and press Send.
_REMEMBERED_SECONDS = 900
_MOST_REMEMBERED = 64

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Coded:
    payload: Payload
    details: dict[str, str]
    """As they travel."""
    announces_originals: bool = False


@dataclass(frozen=True)
class _CaseSetting:
    options: Options
    designs: DesignSet
    form: Form


class Encoder:
    def __init__(self, processes: CodecProcesses, size: int, records: Records, metrics: Metrics) -> None:
        self._processes = processes
        self._records = records
        self._metrics = metrics
        # An upload stays on disk until its turn.
        self._turn = asyncio.Semaphore(size)
        self._waiting = 0
        self._remembered: dict[str, Any] = {}
        self._lots = secrets.token_bytes(16)
        self._release = installed_version()

    async def warm_up(self) -> None:
        await self._processes.run(coding.load)

    async def encode(self, request: Request, *, can_upload: bool = False) -> Coded:
        """A case announces its originals if the form asks for them, and this sender `can_upload` them."""
        if request.is_case:
            return await self._encode_case(request, can_upload)
        options, designs = request.coding_options, await self._designs()

        async def work() -> Payload:
            shots = await asyncio.to_thread(request.read, options.part or "front")
            return await self._processes.run(coding.encode_picture, shots, options, designs)

        return Coded(await self._once(f"{request.image_hash} {options!a} {designs.ids}", work), {})

    async def prepare(self, request: Request) -> tuple[Prepared, Preview]:
        """One part, ahead of its case. It leaves room for every other part that the form has."""
        (part,) = request.files
        setting = await self._setting(request, details={})
        others = () if request.options.case else (*setting.form.required, *setting.form.optional)
        work = partial(self._prepare, request, [part], setting, others, setting.form)
        (prepared,) = await self._once(_name(request, [part], setting), work)
        return prepared, await self._processes.run(coding.preview_part, prepared, setting.designs)

    async def previews(self, contents: Contents) -> dict[str, Preview]:
        return await self._processes.run(coding.previews, contents, await self._designs())

    async def barcodes(self, photo: BinaryIO) -> list[str]:
        async with self._turn:
            return await self._processes.run(coding.barcodes, await asyncio.to_thread(photo.read))

    async def close_up(
        self, request: CloseUpRequest, kept: bytes | None, size: int, key: Key, *, may_send: bool
    ) -> Transfer:
        return await self._processes.run(
            partial(close_up.answer, may_send=may_send), request, kept, size, key
        )

    def forget(self, image_hash: str) -> None:
        """All that was made from any of these files."""
        for name in list(self._remembered):
            if set(name.partition(" ")[0].split("+")).intersection(image_hash.split("+")):
                del self._remembered[name]

    async def _encode_case(self, request: Request, can_upload: bool) -> Coded:
        setting = await self._setting(request)
        if can_upload and setting.form.originals_days:
            digest = await asyncio.to_thread(lambda: digest_of(request.originals()))
            setting = replace(setting, options=replace(setting.options, originals=digest))
        options, parts = setting.options, list(request.files)
        together = f"{_name(request, parts, setting)} together"
        ahead = self._remembered.get(together) or [
            one for part in parts for one in self._remembered.get(_name(request, [part], setting), ())
        ]

        async def encoded(beside: list[Prepared]) -> Coded:
            if rest := [part for part in parts if all(part != one.part for one in beside)]:
                beside = await self._once(
                    together, partial(self._prepare, request, rest, setting, beside, None)
                )
            payload = await self._processes.run(
                coding.encode_case, beside, options, setting.designs, setting.form
            )
            return Coded(payload, dict(options.details), bool(options.originals))

        if ahead:
            try:
                return await encoded(ahead)
            except OptionError:
                # What was coded earlier has left too little room for what has been typed since.
                self._remembered.pop(together, None)
        return await encoded([])

    async def _setting(self, request: Request, details: dict[str, str] | None = None) -> _CaseSetting:
        """The request's options as the form completes them. Details are checked before any slow work."""
        form, options = await asyncio.to_thread(self._records.form.get), request.options
        if details is None:
            details = form.check(options.details, retake=bool(options.case))
        # Drawn from the photo, so that a preview and the transfer after it agree.
        lot = int.from_bytes(hmac.digest(self._lots, request.hashes.get("front", "").encode(), "sha256"))
        options = replace(
            options,
            details=details,
            scene=options.scene or ("front" in request.files and form.draws_scene(lot)),
            taken_at=options.taken_at or self._records.database.now(),
            release=self._release,
        )
        return _CaseSetting(options, await self._designs(), form)

    async def _prepare(
        self,
        request: Request,
        parts: Sequence[Part],
        setting: _CaseSetting,
        beside: Sequence[Prepared | Part],
        form: Form | None,
    ) -> list[Prepared]:
        """These parts, after those `beside` them that are prepared already."""
        shots = {part: await asyncio.to_thread(request.read, part) for part in parts}
        new = await self._processes.run(coding.prepare, shots, setting.options, setting.designs, beside, form)
        return [*(one for one in beside if isinstance(one, Prepared)), *new]

    async def _once(self, name: str, work: Callable[[], Awaitable[_Result]]) -> _Result:
        """What `work` gives, in its turn, unless that is remembered. A name starts with its files' hashes."""
        result: _Result | None = self._remembered.get(name)
        if result:
            return result
        if self._waiting >= MOST_WAITING:
            raise ThrottledError(f"{MOST_WAITING} pictures are waiting to be encoded, which is the limit", 10)
        self._waiting += 1
        try:
            async with self._turn:
                meanwhile: _Result | None = self._remembered.get(name)
                if meanwhile:
                    return meanwhile
                with self._metrics.encoding.time():
                    result = await work()
        finally:
            self._waiting -= 1
        if len(self._remembered) >= _MOST_REMEMBERED:
            del self._remembered[next(iter(self._remembered))]
        self._remembered[name] = result
        asyncio.get_running_loop().call_later(_REMEMBERED_SECONDS, self._remembered.pop, name, None)
        return result

    async def _designs(self) -> DesignSet:
        return await asyncio.to_thread(current_designs, self._records.designs)


def _name(request: Request, parts: Sequence[Part], setting: _CaseSetting) -> str:
    """For prepared parts. It leaves out what is typed, since that does not change them."""
    options = setting.options
    name: list[object] = [
        options.sms,
        options.parity,
        options.mode,
        options.frame_size,
        options.resilient,
        setting.designs.ids,
    ]
    if options.corners and (options.part or "front") in parts:
        name.append(options.corners)
    # The scene is of the front, or of a back that is taken again alone.
    if options.scene and ("front" in parts or (options.case and "back" in parts)):
        name.append("scene")
    return f"{'+'.join(request.hashes[part] for part in parts)} {list(parts)} {name}"
