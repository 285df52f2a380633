"""Starting a service, running its background work, and stopping it in good order."""

import asyncio
import errno
import logging
import socket
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import AsyncExitStack, asynccontextmanager, closing, contextmanager
from functools import partial

import uvicorn
from redis.asyncio import Redis

from wirephoto.errors import OptionError
from wirephoto.wire.keys import Key
from wirephoto_gateway import SimulatedConfig
from wirephoto_service.desk.assembly import background_tasks
from wirephoto_service.receiver.retention import apply_retention, retention_pause
from wirephoto_service.records import Records, open_records
from wirephoto_service.runtime.codec_processes import new_process
from wirephoto_service.runtime.data_key import DataKey
from wirephoto_service.runtime.embedded_redis import embedded_redis
from wirephoto_service.runtime.outages import repeat
from wirephoto_service.runtime.redis_client import check_durability, connect
from wirephoto_service.runtime.routing import Routing
from wirephoto_service.server import encrypted_redis
from wirephoto_service.server.app import create_app
from wirephoto_service.server.context import Context
from wirephoto_service.settings import Settings

log = logging.getLogger(__name__)

SIMULATED_DEVICE = "simulator"
_GRACE_SECONDS = 10
_THREADS = 32
_FOLLOW_UP_SECONDS = 0.25


def listen(host: str, port: int) -> socket.socket:
    """Bind before anything else starts, so that a port in use is reported at once."""
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        if isinstance(error, OSError) and error.errno == errno.EADDRINUSE:
            raise OptionError(f"port {port} is in use; choose another with --port") from None
        raise OptionError(f"cannot listen on {host} port {port}: {error}") from None


@asynccontextmanager
async def opened_redis(settings: Settings) -> AsyncIterator[Redis]:
    async with AsyncExitStack() as stack:
        if settings.redis_url:
            url = settings.redis_url.get_secret_value()
        else:
            url = stack.enter_context(embedded_redis(settings.data_dir / "redis"))
        redis = connect(url)
        stack.push_async_callback(redis.aclose)
        await check_durability(redis)
        yield redis


@asynccontextmanager
async def open_context(
    settings: Settings, new_executor: Callable[[], Executor] = new_process
) -> AsyncIterator[Context]:
    """Open the database and Redis, and check that the service can work."""
    routing, data_key = Routing.of(settings), DataKey(settings.data_secret())
    # Queries run in these threads. On a small machine the default is so few that slow ones would hold up SMS.
    asyncio.get_running_loop().set_default_executor(ThreadPoolExecutor(_THREADS))
    async with AsyncExitStack() as stack:
        if not (settings.redis_url and settings.database_url):
            settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        records = stack.enter_context(closing(open_records(settings.records_url, data_key=data_key)))
        redis = await stack.enter_async_context(opened_redis(settings))
        await encrypted_redis.admit(redis, data_key)

        context = Context(settings, redis, records, _device_key(settings, routing, records), new_executor)
        for processes in context.codec_processes:
            stack.push_async_callback(processes.close)
        if settings.role != "sender" and (settings.restoration_model or settings.processor == "cuda"):
            await context.decoder.processor()
        if settings.receives:
            await context.faces.check()
        if settings.role != "sender":
            await context.witness.start()
        yield context


@asynccontextmanager
async def working(context: Context) -> AsyncIterator[None]:
    """Run the role's background work. On leaving, jobs and sends under way are finished."""
    async with AsyncExitStack() as stack:
        if context.settings.role != "worker":
            await stack.enter_async_context(context.gateways.running())
        steady = [asyncio.create_task(repeat(step, context.stopping, rest)) for step, rest in _steps(context)]
        others = [asyncio.create_task(task()) for task in background_tasks(context.desk)]
        try:
            yield
        finally:
            context.stopping.set()
            await asyncio.wait(steady, timeout=_GRACE_SECONDS)
            # A job that is cut short here goes to the next worker.
            await _cancel({*steady, *others})


async def answer_requests(context: Context, listener: socket.socket | None) -> None:
    """Until the service is stopping, and then until the requests under way are answered."""
    if listener is None:
        await context.stopping.wait()
        return
    server = _Server(
        uvicorn.Config(
            create_app(context),
            lifespan="off",
            ws="none",
            log_config=None,
            access_log=False,
            server_header=False,
            forwarded_allow_ips=context.settings.trusted_proxies,
            timeout_keep_alive=75,  # Longer than proxies keep theirs, or they would reuse one as it closes.
            timeout_graceful_shutdown=_GRACE_SECONDS,
        ),
        context.stopping,
    )
    await server.serve([listener])


async def warm_up(context: Context) -> None:
    """Load the codecs and models now, so that the first picture does not wait for them."""
    settings = context.settings
    if settings.sends:
        await context.sender.encoder.warm_up()
    if settings.role != "sender" and settings.workers:
        log.info("restoration is ready", extra={"processor": await context.decoder.processor()})


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, stopping: asyncio.Event) -> None:
        super().__init__(config)
        self._stopping = stopping

    async def main_loop(self) -> None:
        """Uvicorn's own keeps the `Date` header current, but looks for a stop only ten times a second."""
        ticking = asyncio.create_task(super().main_loop())
        try:
            await self._stopping.wait()
        finally:
            ticking.cancel()

    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals are the command's. Uvicorn would end the process before Redis is stopped."""
        yield


async def _cancel(tasks: set[asyncio.Task[None]]) -> None:
    # More than once if need be: the Redis client can swallow a cancellation that comes as a command ends.
    while tasks:
        for task in tasks:
            task.cancel()
        _, tasks = await asyncio.wait(tasks, timeout=0.5)


def _steps(context: Context) -> Iterator[tuple[Callable[[], Awaitable[object]], float]]:
    """Each piece of background work, with how long it rests when there is nothing to do."""
    settings = context.settings
    yield context.scrubber.step, 2
    yield partial(asyncio.to_thread, context.records.disk.check), 2
    if settings.sends:
        yield context.sender.follow_up, _FOLLOW_UP_SECONDS
        yield context.sender.originals.step, 2
        yield context.sender.tidy, min(10, settings.wait_hours * 3600 / 4)
        if settings.retention_days:
            yield partial(context.sender.erase_older, settings.retention_days), 600
    if settings.role != "sender":
        yield context.follow_up.step, _FOLLOW_UP_SECONDS
        yield from [(context.worker.step, 0)] * settings.workers
        yield from [(context.rechecking.step, 2)] * min(settings.workers, settings.encoders)
    if settings.receives:
        yield context.outcomes.step, 0.5
        yield context.close_ups.step, _FOLLOW_UP_SECONDS
        yield context.replier.send_unfetched, 1
        yield partial(asyncio.to_thread, context.records.uploads.drop_abandoned), 3600
        yield context.read_ahead.step, 1
        yield context.faces.step, 2
        yield context.redescribing.step, 1
        yield context.witness.step, 2
        yield context.unknown_numbers.try_keys, 0.5
        yield context.inbox.take_in_held, 2
        yield context.inbox.devices.store_heard, 2
        if days := settings.retention_days:
            spare = settings.retention_spares_unreviewed
            yield (
                partial(apply_retention, context.records, days, spare_unreviewed=spare),
                retention_pause(days),
            )


def _device_key(settings: Settings, routing: Routing, records: Records) -> Key | None:
    """The sender's key. One that talks to itself over the simulated carrier enrols its own device."""
    if not settings.sends:
        return None
    key = settings.device_key.get_secret_value() if settings.device_key else None
    if settings.role == "all" and isinstance(routing.gateway, SimulatedConfig):
        key = _enrol_simulator(records, routing.gateway.device_number, key)
    return Key.parse(key) if key else None


def _enrol_simulator(records: Records, number: str, key: str | None) -> str:
    for device in records.devices.at_number(number):
        if device.key == key or (key is None and device.name == SIMULATED_DEVICE):
            return device.key
    if (outdated := records.devices.named(SIMULATED_DEVICE)) and not outdated.revoked_at:
        records.devices.revoke(SIMULATED_DEVICE, actor="system")
    return records.devices.add(SIMULATED_DEVICE, number, key or Key.generate().export(), actor="system").key
