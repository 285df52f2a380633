from dataclasses import dataclass

import pytest

from tests.service.running import Service
from wirephoto.options import Options
from wirephoto.payloads import encode_payload
from wirephoto.wire.frames import Kind
from wirephoto.wire.keys import Key
from wirephoto.wire.replies import replies_in
from wirephoto.wire.transfer import Transfer
from wirephoto.wire.transports import frame_size

NUMBER = "+254712345678"


@pytest.fixture(scope="session")
def payload(photo):
    """A photo, padded so that it takes six binary SMS."""
    return encode_payload(photo, Options(sms=4, parity=0, mode="photo")).data.ljust(700, b"\0")


@dataclass
class Centre:
    """A receiver, and one enrolled phone that is played by the test."""

    service: Service
    key: Key
    payload: bytes
    outbox: list
    number: str = NUMBER

    def transfer(self, payload=None, *, kind=Kind.PHOTO, transport="binary", reference="", serial=None):
        return Transfer.pack(
            kind, payload or self.payload, frame_size(transport), self.key, reference, serial
        )

    def id(self, transfer):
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
        return {name.decode().removeprefix("wirephoto:receiver:") for name in names}

    def is_closed(self, transfer):
        keys = self.redis_keys()
        return f"closed:{self.id(transfer)}" in keys and f"open:{self.id(transfer)}" not in keys


@pytest.fixture
def centre(serve, payload):
    def start(**settings):
        carrier = {"provider": "simulated", "max_delay": 0}
        service = serve(
            **{"role": "receiver", "gateways": {"carrier": carrier}, "stall_seconds": 600} | settings
        )
        return Centre(service, service.enrol("phone", NUMBER), payload, service.watch_outbox())

    return start
