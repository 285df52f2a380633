"""Pictures made by hand, as the worker would hand them over."""

import secrets
from datetime import UTC, datetime, timedelta

from PIL import Image

from wirephoto.results import Line, Picture
from wirephoto_service.desk.prefill import prefill
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.pictures.intake import Arrival

REVIEW_TIME = timedelta(hours=48)
PASSWORD = "correct horse battery"
AMINA = Caller("user:101", "amina", frozenset({"review"}))
BRUNO = Caller("user:102", "bruno", frozenset({"review"}))
RESTORED, UNRESTORED = (240, 240, 230), (200, 200, 190)


class Clock:
    def __init__(self):
        self.time = datetime(2030, 6, 1, 12, tzinfo=UTC)

    def __call__(self):
        return self.time

    def advance(self, **amount):
        self.time += timedelta(**amount)


def lines(*texts, unverified=()):
    """One below the other."""
    return tuple(
        Line((60, 10 + 14 * row, 90, 10), text, text not in unverified) for row, text in enumerate(texts)
    )


def arrival(
    *,
    name=("Okafor", "Chidi"),
    number="XK4821907",
    expiry="05.11.2038",
    reference="KYC-001",
    complete=True,
    unverified=(),
    **changes,
):
    def picture(restore, colour):
        return Picture(
            image=Image.new("RGB", (160, 100), colour),
            mode="card",
            restore=restore,
            complete=complete,
            mask=None if complete else Image.linear_gradient("L").resize((160, 100)),
            lines=lines(*name, "12.03.1985", number, f"Expiry {expiry}", unverified=unverified),
            portrait=(5, 10, 40, 50),
        )

    values = {
        "transfer": secrets.token_hex(10),
        "digest": secrets.token_bytes(8) if complete else b"",
        "device": "kiosk-7",
        "reference": reference,
        "sms_needed": 10,
        "sms_received": 10 if complete else 6,
        "sms_lost": 1,
        "payload": secrets.token_bytes(1300),
        "restored": picture("faithful", RESTORED),
        "unrestored": picture("off", UNRESTORED),
    }
    values |= changes
    return Arrival(**values, prefill=prefill(values["restored"], Clock().time.date()))
