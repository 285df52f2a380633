"""Pictures made by hand, as the worker would hand them over."""

import secrets
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from PIL import Image

from wirephoto.results import Line, Picture
from wirephoto.wire.cases import CaseLink
from wirephoto_service.desk.prefill import prefill
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.pictures.intake import Arrival
from wirephoto_service.records.reviews.decisions import Verdict

REVIEW_TIME = timedelta(hours=48)
PASSWORD = "correct horse battery"
AMINA = Caller("user:101", "amina", frozenset({"review"}))
BRUNO = Caller("user:102", "bruno", frozenset({"review"}))
RESTORED, UNRESTORED = (240, 240, 230), (200, 200, 190)
PHOTO = {"mode": "photo", "lines": (), "portrait": None}
DETAILS = {"msisdn": "+254712000111", "iccid": "8925402000000000012"}
ZONE = ("I<VLMXK48219078<<<<<<<<<<<<<<<", "8503127M3811058VLM<<<<<<<<<<<4", "OKAFOR<<CHIDI<<<<<<<<<<<<<<<<<")


class Clock:
    def __init__(self):
        self.time = datetime(2030, 6, 1, 12, tzinfo=UTC)

    def __call__(self):
        return self.time

    def advance(self, **amount):
        self.time += timedelta(**amount)


def decide(records, picture, caller, outcome, reasons=(), note="", fields=None):
    records.decisions.decide(
        picture, caller, Verdict(outcome=outcome, reasons=reasons, note=note, fields=fields), by_picture=True
    )


def lines(*texts, unverified=()):
    """One below the other."""
    return tuple(
        Line((60, 10 + 14 * row, 90, 10), text, text not in unverified) for row, text in enumerate(texts)
    )


def part(name, case="one"):
    """What makes an arrival a part of a case. A back has a zone, and a customer's photo is no card."""
    found = {"back": {"lines": lines(*ZONE), "portrait": None}, "customer": PHOTO}.get(name)
    return {"link": CaseLink(name, agent="Moussa"), "case_id": case, "found": found}


def whole_case(*further, **changes):
    """What makes an arrival a customer in one transfer: a front and, unless told which, both other parts."""
    others = {name: arrival(**part(name)) for name in further or ("back", "customer")}
    own = {"wire": 3, "further": others, "details": DETAILS, "source": "camera", "taken_at": Clock().time}
    return part("front", secrets.token_hex(10)) | own | changes


def arrival(
    *,
    name=("Okafor", "Chidi"),
    number="XK4821907",
    expiry="05.11.2038",
    reference="KYC-001",
    complete=True,
    unverified=(),
    birth="12.03.1985",
    design=None,
    found=None,
    **changes,
):
    """With `design`, the lines are its fields. `found` changes what decoding found."""
    printed = lines(*name, birth, number, f"Expiry {expiry}", unverified=unverified)
    known = design and {
        "design": design,
        "design_title": design.title(),
        "fields": dict(
            zip(("surname", "given_names", "birth_date", "number", "expiry_date"), printed, strict=True)
        ),
    }

    def picture(restore, colour):
        plain = Picture(
            image=Image.new("RGB", (160, 100), colour),
            mode="card",
            restore=restore,
            complete=complete,
            mask=None if complete else Image.linear_gradient("L").resize((160, 100)),
            lines=printed,
            portrait=(5, 10, 40, 50),
        )
        return replace(plain, **(known or {}) | (found or {}))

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
