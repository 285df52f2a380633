"""A year's cases for the desk's benchmark, loaded in bulk: storing them one by one would take hours."""

import random
from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from bench.service.databases import in_bulk, load
from wirephoto.case.fingerprint import index_keys
from wirephoto.wire.keys import Key
from wirephoto_service.receiver.face_models import FaceModel
from wirephoto_service.records import Records
from wirephoto_service.records.access.devices import new_row
from wirephoto_service.records.pictures.fingerprints import blinded
from wirephoto_service.records.pictures.terms import terms_of
from wirephoto_service.records.reviews.tables import RATE_COUNTS
from wirephoto_service.runtime.data_key import DataKey

Tables = dict[str, list[dict[str, Any]]]

DEVICES = 20_000
CHECK = "Registry"

_DEALERS = 400
_PERIOD = timedelta(days=365)
_PENDING_SHARE = 0.1
# Of the pending: as after some hours in which the outside check was down.
_WAITING_SHARE = 0.2
_STOPPED_SHARE = 0.06
_AT_A_TIME = 2000
_INDEXED = ("cases", "pictures", "terms", "fingerprints", "outside_answers", "audit", "rates")
_PAYLOADS = {"front": bytes(750), "back": bytes(150), "customer": bytes(250)}
_LINES = [{"box": [300, 40 * row, 400, 30], "text": "SPECIMEN LINE", "verified": True} for row in range(10)]
_LAYOUT = {"width": 1000, "height": 630, "restore": "faithful", "notes": [], "source": "camera"}
_LAYOUTS = {
    "front": _LAYOUT | {"lines": _LINES, "portrait": [40, 100, 220, 280]},
    "back": _LAYOUT | {"lines": _LINES[:3], "portrait": None},
    "customer": _LAYOUT | {"lines": [], "portrait": None},
}
_CAPTIONS = "REPUBLIC OF VELMARA National identity card 12.03.1985 05.11.2038"
_SYLLABLES = [consonant + vowel for consonant in "bdfgklmnrstw" for vowel in "aeiou"]


def reference_of(case: int) -> str:
    return f"KYC-{case:06d}"


def number_of(case: int) -> str:
    return f"AB{case * 7919 % 10**7:07d}"


def msisdn_of(case: int) -> str:
    return f"+9997{case * 7919 % 10**8:08d}"


def fill(records: Records, count: int) -> None:
    """Each case has a front, a back, a face, two details and an outside check's answer."""
    year = _Year(count, records.database.data_key)
    with in_bulk(records, _INDEXED) as connection:
        load(connection, "devices", [_device(at, year.start) for at in range(DEVICES)])
        for first in range(0, count, _AT_A_TIME):
            tables: Tables = defaultdict(list)
            for case in range(first, min(first + _AT_A_TIME, count)):
                year.add_case(tables, case)
            for table, rows in tables.items():
                load(connection, table, rows)
        load(connection, "rates", year.rates())


def _labels(device: int) -> dict[str, str]:
    return {"agent": f"A-{device}", "dealer": f"Dealer {device % _DEALERS}", "region": f"Région {device % 8}"}


def _device(at: int, enrolled: datetime) -> dict[str, Any]:
    """Every thousandth has the number of the one before it."""
    number = f"+2547{10_000_000 + at - (at % 1000 == 999)}"
    return new_row(f"kiosk-{at}", number, Key.generate().export(), enrolled, _labels(at))


class _Year:
    """Decided by 20 reviewers. As in life, a few names are borne by very many."""

    def __init__(self, count: int, key: DataKey) -> None:
        self.start = datetime.now(UTC) - _PERIOD
        self._count, self._key = count, key
        self._chance = chance = random.Random(1)
        names = ["Diallo", "Mariam", *("".join(chance.choices(_SYLLABLES, k=3)).title() for _ in range(5000))]
        self._names = chance.choices(names, [1 / rank for rank in range(1, len(names) + 1)], k=2 * count)
        self._sums: dict[tuple[Any, ...], Counter[str]] = defaultdict(Counter)
        self._face = FaceModel().tag + np.zeros(128, "<f4").tobytes()

    def rates(self) -> list[dict[str, Any]]:
        return [
            {"kind": kind, "day": day, "name": name, **{count: sums[count] for count in RATE_COUNTS}}
            for (kind, day, name), sums in sorted(self._sums.items())
        ]

    def add_case(self, tables: Tables, case: int) -> None:
        chance, pending = self._chance, case >= self._count * (1 - _PENDING_SHARE)
        status = "pending" if pending else chance.choices(["approved", "rejected", "retake"], [90, 3, 7])[0]
        device, id = chance.randrange(DEVICES), f"{chance.getrandbits(80):020x}"
        at, design = self.start + _PERIOD * case / self._count, f"design_{chance.randrange(8)}"
        own = {"device": f"kiosk-{device}", "status": status, "received_at": at}
        tables["cases"].append(own | {"serial": case + 1, "id": id, "link": id, "mode": "card", "sms": 14})
        decision = None
        if not pending:
            reviewer = f"reviewer-{chance.randrange(20)}"
            decision = {"outcome": status, "reasons": [], "reviewer": reviewer, "decided_at": at}
            tables["decisions"].append(decision | {"of_case": case + 1})
            self._rate(decision, {"reviewer": reviewer, "design": design}, device)
        self._add_answer(tables, case, at, waiting=pending and chance.random() < _WAITING_SHARE)
        shared = own | {"in_case": case + 1, "case_id": id, "design": design, "digest": bytes(8), "wire": 3}
        shared |= {"complete": True, "sms_needed": 3, "sms_received": 4, "sms_lost": 0}
        for place, part in enumerate(_PAYLOADS):
            picture = {"serial": 3 * case + place + 1, "id": f"{id}-{part}" if place else id, "part": part}
            picture |= shared | {"mode": "photo" if part == "customer" else "card"}
            self._add_picture(tables, case, picture, decision)

    def _rate(self, decision: dict[str, Any], names: dict[str, str], device: int) -> None:
        approved, stopped = decision["outcome"] == "approved", self._chance.random() < _STOPPED_SHARE
        counts = {decision["outcome"]: 1, "stopped": int(stopped), "overridden": int(stopped and approved)}
        counts["approved_sms"] = 14 if approved else 0
        labels = _labels(device)
        names |= {"device": f"kiosk-{device}", "agent": labels["agent"], "dealer": labels["dealer"]}
        for kind, name in names.items():
            self._sums[kind, decision["decided_at"].date(), name].update(counts)

    def _add_answer(self, tables: Tables, case: int, at: datetime, *, waiting: bool) -> None:
        result = "waiting" if waiting else "stop" if case % 100 == 0 else "pass"
        answer = {"id": f"{case:024x}", "of_case": case + 1, "name": CHECK, "of_check": 1, "at": at}
        answer |= {
            "result": result,
            "message": "",
            "attempts": 0,
            "weighed": result == "stop" and case % 1000 > 0,
        }
        answer["asked"] = None if waiting else {"number": number_of(case)}
        answer["due_at"] = self.start + _PERIOD + timedelta(hours=6) if waiting else None
        tables["outside_answers"].append(answer)

    def _add_picture(
        self, tables: Tables, case: int, picture: dict[str, Any], decision: dict[str, Any] | None
    ) -> None:
        serial, part = picture["serial"], picture["part"]
        tables["pictures"].append(picture)
        read = {"name": " ".join(self._names[2 * case : 2 * case + 2]), "number": number_of(case)}
        fields: dict[str, Any] = (
            read | {"confirmed": True} if decision else {} if part == "customer" else read
        )
        details = {"msisdn": msisdn_of(case), "iccid": f"8999901{case * 7919:012d}"}
        content = {"picture": serial, "reference": reference_of(case), "note": "", "fields": fields}
        content |= {"layout": _LAYOUTS[part], "payload": _PAYLOADS[part], "details": details}
        tables["contents"].append(content | {"face": None if part == "back" else self._face})
        texts = [reference_of(case), fields.get("name", ""), _CAPTIONS if fields and not decision else ""]
        terms = terms_of(
            self._key, [picture["id"], picture["device"]], texts, fields.get("number", ""), details
        )
        tables["terms"] += [{"picture": serial, "term": term} for term in sorted(terms)]
        fingerprint = self._chance.randbytes(8)
        keys = {blinded(key, self._key) for key in index_keys(fingerprint)}
        tables["fingerprints"] += [
            {"picture": serial, "key": key, "fingerprint": fingerprint} for key in keys
        ]
        if decision:
            tables["reviews"].append(decision | {"picture": serial})
            entry = {"at": decision["decided_at"], "actor": decision["reviewer"], "subject": picture["id"]}
            tables["audit"] += [
                entry | {"action": f"picture.{did}", "detail": ""} for did in ("seen", "decided")
            ]
