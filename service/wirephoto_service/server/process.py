"""The service as a process: its log, its signals, and what it tells the terminal."""

import asyncio
import gc
import logging
import signal
import socket
from collections.abc import Awaitable, Callable
from contextlib import nullcontext

import uvicorn

from wirephoto.errors import OptionError
from wirephoto_gateway import SimulatedConfig
from wirephoto_service.desk.assembly import welcome
from wirephoto_service.runtime import logs
from wirephoto_service.runtime.routing import Routing
from wirephoto_service.server.context import Context
from wirephoto_service.server.lifecycle import answer_requests, listen, open_context, warm_up, working
from wirephoto_service.settings import Settings, misspelt_variables

log = logging.getLogger(__name__)

Chore = Callable[[Context], Awaitable[None]]

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def run(settings: Settings, *, demo: Chore | None) -> None:
    """Serve until SIGINT or SIGTERM. `demo` runs once the service is up."""
    if demo and not (settings.role == "all" and isinstance(Routing.of(settings).gateway, SimulatedConfig)):
        raise OptionError("--demo needs the role `all` and the simulated carrier")
    logs.configure(settings.log_level, settings.log_format)
    # Several workers share a machine, so a worker listens, for its health and metrics, only when told where.
    listens = settings.role != "worker" or "port" in settings.model_fields_set
    with (
        listen(settings.host, settings.port) if listens else nullcontext() as listener,
        asyncio.Runner(loop_factory=uvicorn.Config("", log_config=None).get_loop_factory()) as runner,
    ):
        runner.run(_serve(settings, listener, demo))
    log.info("stopped")


async def _serve(settings: Settings, listener: socket.socket | None, demo: Chore | None) -> None:
    # From the first, so that a signal during start-up also ends with Redis stopped.
    signalled = asyncio.Event()
    for number in _STOP_SIGNALS:
        asyncio.get_running_loop().add_signal_handler(number, signalled.set)
    async with open_context(settings) as context, working(context):
        await _announce(context, listener)
        chores: list[Awaitable[None]] = [_stop_on(signalled, context), warm_up(context)]
        if demo:
            chores.append(demo(context))
        tasks = [asyncio.create_task(_logging_failure(chore)) for chore in chores]
        try:
            gc.freeze()  # A full collection would walk every module, and stall one request for 150 ms.
            await answer_requests(context, listener)
        finally:
            for task in tasks:
                task.cancel()


async def _stop_on(signalled: asyncio.Event, context: Context) -> None:
    await signalled.wait()
    log.info("stopping")
    context.stopping.set()


async def _logging_failure(chore: Awaitable[None]) -> None:
    try:
        await chore
    except Exception:
        log.exception("a start-up task failed")


async def _announce(context: Context, listener: socket.socket | None) -> None:
    settings, routing = context.settings, context.routing
    for warning in misspelt_variables():
        log.warning("%s", warning)
    if settings.sends and (missing := context.sender.missing_setting):
        log.warning("this sender can encode, but cannot send until %s is set", missing)
    log.info("started", extra={"role": settings.role, "gateways": list(routing.gateways)})
    if listener is None:
        return
    host = {"0.0.0.0": "127.0.0.1", "::": "::1", "": "127.0.0.1"}.get(settings.host, settings.host)
    address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
    lines = [f"Wirephoto is listening on {address} (API reference: {address}/docs)"]
    if isinstance(routing.gateway, SimulatedConfig):
        lines.append(f"SMS go over a simulated carrier, which loses {routing.gateway.loss:.0%} of them.")
    lines += await asyncio.to_thread(welcome, context.desk, settings.public_url or address)
    print(*lines, sep="\n", flush=True)
