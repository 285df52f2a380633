from dataclasses import dataclass

import pytest

from tests.service.running import Service
from wirephoto.options import Options
from wirephoto.payloads import encode_payload
from wirephoto.reading import read_picture
from wirephoto.resilient import encode_resilient
from wirephoto.wire.frames import Kind
from wirephoto.wire.keys import Key
from wirephoto.wire.replies import replies_in
from wirephoto.wire.transfer import Transfer, shard_sizes
from wirephoto.wire.transports import frame_size

NUMBER = "+254712345678"


@pytest.fixture(scope="session")
def payload(photo):
    """A photo, padded so that it takes six binary SMS."""
    return encode_payload(photo, Options(sms=4, parity=0, mode="photo")).data.ljust(700, b"\0")


@pytest.fixture(params=[1, 2], ids=["wire 1", "wire 2"])
def version(request):
    return request.param


@dataclass
class Centre:
    """A receiver, and one enrolled phone that is played by the test."""

    service: Service
    key: Key
    payload: bytes
    outbox: list
    number: str = NUMBER

    def transfer(self, payload=None, *, kind=Kind.PHOTO, transport="binary", reference="", version=2, **more):
        size = frame_size(transport)
        return Transfer.pack(
            kind, payload or self.payload, size, self.key, reference, version=version, **more
        )

    def resilient(self, image, needed, version=2, serial=None):
        """In text SMS, so that several can arrive in one message."""
        sizes = shard_sizes(frame_size("text"), needed, version=version)
        parts = encode_resilient(read_picture(image, longest=96), sizes)
        payload = b"".join(part.ljust(size, b"\0") for part, size in zip(parts, sizes, strict=True))
        return self.transfer(payload, kind=Kind.RESILIENT, transport="text", version=version, serial=serial)

    def deliver_at_once(self, transfer, indexes):
        self.service.post_sms(self.number, " ".join(transfer.sms(list(indexes), self.key))).raise_for_status()

    def id(self, transfer):
        return transfer.id(self.key)

    def slot(self, transfer):
        return transfer.header.transfer_id(self.key)

    def deliver(self, transfer, indexes):
        return self.service.deliver(self.number, transfer.sms(list(indexes), self.key))

    def replies(self):
        return [reply for sms in self.outbox for reply in replies_in(sms.body, self.key)]

    def get(self, path):
        return self.service.client.get(path).raise_for_status().json()

    def pictures(self):
        return self.get("/v1/pictures")["items"]

    def redis_keys(self):
        """The receiver's keys in Redis."""
        names = self.service.call(self.service.context.redis.keys("wirephoto:receiver:*"))
        return {name.decode().removeprefix("wirephoto:receiver:") for name in names} - {"clock"}

    def is_closed(self, transfer):
        keys = self.redis_keys()
        return f"closed:{self.id(transfer)}" in keys and f"open:{self.slot(transfer)}" not in keys

    def is_at_rest(self):
        return "due" not in self.redis_keys()

    def decide(self, picture, outcome="approved", **more):
        decision = {"outcome": outcome, **more}
        self.service.client.post(f"/v1/pictures/{picture}/decision", json=decision).raise_for_status()


@pytest.fixture
def centre(serve, payload):
    def start(**settings):
        carrier = {"provider": "simulated", "max_delay": 0}
        service = serve(
            **{"role": "receiver", "gateways": {"carrier": carrier}, "stall_seconds": 600} | settings
        )
        return Centre(service, service.enrol("phone", NUMBER), payload, service.watch_outbox())

    return start
