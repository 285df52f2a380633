"""The whole service on loopback, in a thread of the test's process."""

import asyncio
import ssl
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress

import httpx

from wirephoto.wire.keys import Key
from wirephoto.wire.transports import to_line
from wirephoto_service.runtime.outages import OUTAGES
from wirephoto_service.server.lifecycle import answer_requests, listen, open_context, working

ADMIN_KEY = "the-administrator-s-key"
PATIENCE = 120
# For clients of plain HTTP, each of which would otherwise spend 40 ms loading the public authorities.
NO_CERTIFICATES = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def eventually(condition):
    """The first true value that `condition` gives."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.03)
    return value


class Service:
    """Pictures are coded in threads, so that the tests load the models once."""

    def __init__(self, settings):
        self._listener = listen("127.0.0.1", settings.port)
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        self.client = httpx.Client(
            base_url=self.url,
            headers={"Authorization": f"Bearer {ADMIN_KEY}"},
            timeout=2 * PATIENCE,
            trust_env=False,
            verify=NO_CERTIFICATES,
        )
        started = Future()
        self._thread = threading.Thread(target=asyncio.run, args=[self._run(settings, started)], daemon=True)
        self._thread.start()
        self.context, self._loop = started.result(PATIENCE)

    async def _run(self, settings, started):
        try:
            with self._listener:
                async with open_context(settings, lambda: ThreadPoolExecutor(1)) as context, working(context):
                    started.set_result((context, asyncio.get_running_loop()))
                    await answer_requests(context, self._listener)
        except Exception as error:
            started.set_exception(error)

    def start(self, coroutine):
        """Start a coroutine in the service's event loop."""
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop)

    def call(self, coroutine):
        return self.start(coroutine).result(PATIENCE)

    def stop(self):
        self.client.close()
        if self._thread.is_alive():
            self.start(self._stop())
            self._thread.join(PATIENCE)

    async def _stop(self):
        """An idle worker's wait for a job ends as if its time were up, which saves a fifth of a second."""
        self.context.stopping.set()
        redis = self.context.redis
        with suppress(*OUTAGES):
            for client in await redis.client_list():
                if client["cmd"] == "xreadgroup":
                    await redis.client_unblock(client["id"])

    def enrol(self, name, number):
        key = Key.generate()
        self.context.records.devices.add(name, number, key.export(), actor="test")
        return key

    def post_sms(self, number, sms):
        field = "text" if isinstance(sms, str) else "hex"
        return self.client.post("/v1/sms", json={"from": number, field: to_line(sms)})

    def deliver(self, number, messages):
        """Post each SMS, and give what became of each."""
        return [self.post_sms(number, sms).raise_for_status().json()["outcome"] for sms in messages]

    def picture(self, transfer):
        """A transfer's record, once it has one."""
        return (
            self.client.get(f"/v1/pictures/{transfer}", params={"wait": PATIENCE}).raise_for_status().json()
        )

    def metric(self, name, **labels):
        return self.context.metrics.registry.get_sample_value(f"wirephoto_{name}", labels)

    def watch_outbox(self):
        """A list that gets every SMS which this service queues from now on."""
        queued, put = [], self.context.outbox.put

        async def noting_put(gateway, transfer, messages, *, once=None):
            if taken := await put(gateway, transfer, messages, once=once):
                queued.extend(messages)
            return taken

        self.context.outbox.put = noting_put
        return queued
