"""Fills the desk with rendered cards, by sending them as an agent would."""

import asyncio
import io
from contextlib import suppress

from wirephoto.options import Options
from wirephoto_service.demo.photo import specimen_design, specimen_photo
from wirephoto_service.records.designs.store import Blank
from wirephoto_service.records.errors import InvalidError
from wirephoto_service.sender.request import Request
from wirephoto_service.server.context import Context

_SPECIMENS = ((True, 20), (False, 20), (True, 20), (False, 10), (True, 4), (False, 16))
"""Whether each is of the registered design, and its budget. Tight ones give the desk warnings to show."""


def _blank() -> Blank:
    return Blank.of(specimen_design())


async def send_specimens(context: Context) -> None:
    """Each is sent once, however often the service is started on the same data."""
    gateway = context.routing.gateway
    assert gateway is not None
    blank = await context.codec_processes[0].run(_blank)
    await asyncio.to_thread(context.records.designs.add, blank, actor="demo")
    for seed, (known, sms) in enumerate(_SPECIMENS):
        photo = await context.codec_processes[0].run(specimen_photo, seed, known)
        options = Options(sms=sms, transport=gateway.transport, reference=f"SPECIMEN-{seed + 1}")
        with suppress(InvalidError):  # An earlier release sent it, and drew it otherwise.
            await context.sender.send(
                await Request.of({"front": [io.BytesIO(photo)]}, options), "demo", f"specimen {seed}"
            )
