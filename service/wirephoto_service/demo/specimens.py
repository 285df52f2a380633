"""Fills the desk with rendered cards, by sending them as an agent would."""

import io
from contextlib import suppress

from wirephoto.options import Options
from wirephoto_service.demo.photo import specimen_photo
from wirephoto_service.records.errors import InvalidError
from wirephoto_service.sender.encoder import Request
from wirephoto_service.server.context import Context

# Some tight budgets too, so that the desk has unverified lines to show.
_BUDGETS = (20, 20, 12, 20, 10, 16)


async def send_specimens(context: Context) -> None:
    """Each is sent once, however often the service is started on the same data."""
    gateway = context.routing.gateway
    assert gateway is not None
    for seed, sms in enumerate(_BUDGETS):
        photo = await context.codec_processes[0].run(specimen_photo, seed)
        options = Options(sms=sms, transport=gateway.transport, reference=f"SPECIMEN-{seed + 1}")
        with suppress(InvalidError):  # An earlier release sent it, and drew it otherwise.
            await context.sender.send(
                await Request.of(io.BytesIO(photo), options), "demo", f"specimen {seed}"
            )
