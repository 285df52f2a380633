"""Fills the desk with rendered customers, by sending them as an agent would."""

import asyncio
import io
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass

from wirephoto.case.form import Form
from wirephoto.errors import DetailError
from wirephoto.options import Options
from wirephoto.wire.cases import ALL_PARTS, Part
from wirephoto_service.demo.photo import specimen_case, specimen_designs
from wirephoto_service.demo.registry import People, Registry
from wirephoto_service.records.designs.store import Blank
from wirephoto_service.records.errors import InvalidError, NotFoundError
from wirephoto_service.sender.request import Request
from wirephoto_service.server.context import Context


@dataclass(frozen=True)
class _Visit:
    known: bool = True
    """The card is of the registered design."""
    parts: tuple[Part, ...] = ALL_PARTS
    scene: bool = False
    sms: int = 20
    face_from: int | None = None
    """The earlier visit whose photo of the customer is used again."""
    status: str = ""
    """What the registry holds against the card."""


_VISITS = (
    _Visit(),
    _Visit(scene=True),
    _Visit(known=False),
    _Visit(parts=("front", "customer")),
    # These give the desk something to stop at: no face, too few SMS for every line, and two frauds.
    _Visit(parts=("front", "back")),
    _Visit(known=False, sms=8),
    _Visit(parts=("front", "customer"), face_from=3),
    _Visit(parts=("front", "customer"), status="stolen"),
)
_REGISTRY = "Example registry"
_FORM = {
    "required": ["front", "customer"],
    "details": [{"name": "msisdn", "required": True}, {"name": "iccid"}],
}


def _blanks() -> list[Blank]:
    return [Blank.of(design) for design in specimen_designs()]


def _people() -> People:
    from wirephoto.specimen.card import fields_of

    people = {}
    for seed, visit in enumerate(_VISITS):
        printed = fields_of(seed)
        birth_date = "-".join(reversed(printed["date_of_birth"].split(".")))
        people[printed["number"]] = {"birth_date": birth_date, "status": visit.status}
    return people


async def run_demo(context: Context) -> None:
    async with _example_registry(context):
        await send_specimens(context)
        await context.stopping.wait()


@asynccontextmanager
async def _example_registry(context: Context) -> AsyncIterator[None]:
    """It is an outside check only while it runs, so that a later start without the demo waits for nothing."""
    checks = context.records.checks
    with Registry(await context.codec_processes[0].run(_people)).running() as registry:
        left = next((check for check in checks.all() if check.name == _REGISTRY), None)
        if left:
            check = checks.move(left.id, registry.url, actor="demo")
        else:
            check = checks.add(_REGISTRY, registry.url, actor="demo")
        registry.secret = check.secret
        try:
            yield
        finally:
            with suppress(NotFoundError):
                checks.remove(check.id, actor="demo")


async def send_specimens(context: Context) -> None:
    """Each is sent once, however often the service is started on the same data."""
    gateway, records, processes = context.routing.gateway, context.records, context.codec_processes[0]
    assert gateway is not None
    for blank in await processes.run(_blanks):
        await asyncio.to_thread(records.designs.add, blank, actor="demo")
    if await asyncio.to_thread(records.form.get) == Form():
        await asyncio.to_thread(records.form.replace, Form.parse(_FORM), actor="demo")
    faces = []
    for seed, visit in enumerate(_VISITS):
        photos, details = await processes.run(specimen_case, seed, visit.known)
        faces.append(photos["customer"])
        if visit.face_from is not None:
            photos["customer"] = faces[visit.face_from]
        files = {part: [io.BytesIO(photo)] for part, photo in photos.items() if part in visit.parts}
        options = Options(
            sms=visit.sms,
            transport=gateway.transport,
            reference=f"SPECIMEN-{seed + 1}",
            scene=visit.scene,
            details=details,
            live=visit.parts,
        )
        # An earlier release sent it and drew it otherwise, or the form has been changed since.
        with suppress(InvalidError, DetailError):
            await context.sender.send(await Request.of(files, options), "demo", f"specimen case {seed}")
