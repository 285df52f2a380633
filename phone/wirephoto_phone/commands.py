"""What the page may ask of Python. Each command takes and gives JSON, and perhaps takes files."""

import io
import json
from collections.abc import Callable, Iterator
from dataclasses import asdict, fields, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from wirephoto.api import encoded
from wirephoto.card.design import Design, DesignError, read_design
from wirephoto.case.encode import encode_case, prepare, preview
from wirephoto.case.form import Form
from wirephoto.errors import (
    DetailError,
    DifferentCardsError,
    NoCardError,
    OptionError,
    PictureError,
    WirephotoError,
)
from wirephoto.options import MOST_SMS, Options
from wirephoto.packing import pack
from wirephoto.payloads import encode_payload
from wirephoto.results import Payload, summary
from wirephoto.wire.cases import Part
from wirephoto.wire.keys import NO_KEY, Key
from wirephoto.wire.transports import Sms, Transport
from wirephoto_phone import outbox
from wirephoto_phone.designs import form_in, unzipped
from wirephoto_phone.enrolment import Enrolment
from wirephoto_phone.errors import PhoneError
from wirephoto_phone.stored import (
    Json,
    from_json,
    payload_from_json,
    payload_to_json,
    prepared_from_json,
    prepared_to_json,
    text_of,
    to_json,
)
from wirephoto_phone.warming import warming

_CODES = {
    DifferentCardsError: "different_cards",
    NoCardError: "no_card",
    PictureError: "bad_picture",
    DesignError: "bad_designs",
    OptionError: "bad_option",
}
_OPTIONS = {option.name for option in fields(Options)}
_RELEASE = Path(__file__).with_name("release.txt")
"""The build writes it, since a phone has no package's metadata."""


class Commands:
    def __init__(self) -> None:
        self._designs: dict[str, list[Design]] = {}
        self._forms: dict[str, Form] = {}
        self._warming: Iterator[str] | None = None

    def run(self, name: str, request: str) -> str:
        command: Callable[..., object] = getattr(self, name)
        try:
            return json.dumps({"result": command(**json.loads(request))})
        except WirephotoError as error:
            return json.dumps({"message": str(error)} | _named(error))

    def ready(self) -> None:
        """Is answered once the work that was asked for earlier is done."""

    def warm(self) -> str | None:
        """Takes one short step that would otherwise delay the first card. None once all are taken."""
        self._warming = self._warming or warming(self._known())
        return next(self._warming, None)

    def load_designs(self, source: str, file: str | None = None) -> Json:
        """Replaces the designs and the form from one source. The newest source wins a clash."""
        content = Path(file).read_bytes() if file else None
        folders, form = ({}, None) if content is None else (unzipped(content), form_in(content))
        if file and source == "file" and not (folders or form):
            raise PhoneError("bad_designs", "this file holds no design")
        designs = [read_design(name, files) for name, files in folders.items()]
        self._designs.pop(source, None)
        self._forms.pop(source, None)
        self._designs[source] = designs
        if form:
            self._forms[source] = form
        return {"titles": [design.title for design in designs], "form": form and form.to_dict()}

    def enrol(self, code: str) -> Json:
        return asdict(Enrolment.parse(code))

    def encode(self, photos: list[str], options: Json) -> Json:
        """What `encode --json` prints."""
        key, designs = options.pop("key", None), self._known() if options.pop("designs", True) else []
        secret, chosen = NO_KEY if key is None else Key.parse(str(key)), _options(options)
        if chosen.makes_case:
            part = prepare(chosen.part or "front", photos, chosen, designs)
            payload = encode_case([part], chosen, designs, self._form())
        else:
            payload = encode_payload(photos, chosen, designs)
        return summary(encoded(payload, chosen, secret), sealed=secret.seals)

    def prepare(self, photos: list[str], part: Part, beside: list[Json | Part], options: Json) -> Json:
        """One part of a case: what the agent's screen shows of it, and as `prepared` what `quote` takes."""
        designs = self._known()
        others = [each if isinstance(each, str) else prepared_from_json(each) for each in beside]
        # The details may be half typed. The form keeps room for them.
        chosen = _case_options(options | {"details": {}, "reference": ""})
        prepared = prepare(part, photos, chosen, designs, others, self._form())
        seen = preview(prepared, designs)
        seen.image.save(jpeg := io.BytesIO(), "JPEG", quality=92)
        return {
            "mode": prepared.mode,
            "design": prepared.design,
            "advice": [asdict(advice) for advice in prepared.advice],
            "lines": [{"verified": line.verified} for line in seen.lines],
            "preview": f"data:image/jpeg;base64,{text_of(jpeg.getvalue())}",
            "prepared": prepared_to_json(prepared),
        }

    def quote(self, prepared: list[Json], options: Json) -> Json:
        """The whole case's count of SMS, and as `coded` what `start` takes."""
        options = options | {"details": self._form().check(options["details"], retake=bool(options["case"]))}
        payload, chosen = self._case(prepared, options)
        coded = payload_to_json(payload) | {"options": options}
        if chosen.transport != "text":
            coded["source"] = {"prepared": [each | {"kept": ""} for each in prepared], "options": options}
        return {"count": pack(payload, chosen, NO_KEY).header.needed + payload.parity, "coded": coded}

    def start(self, coded: Json, draft: str, enrolment: Json, now: float) -> Json:
        options = _options(coded["options"])
        entry = outbox.start(payload_from_json(coded), options, Enrolment(**enrolment), now)
        return to_json(replace(entry, draft=draft, source=coded.get("source")))

    def as_text(self, entries: list[Json], id: str, keyword: str, enrolment: Json, now: float) -> Json:
        """In place of a transfer in data SMS of which none has left, the same in text."""
        old = next((from_json(each) for each in entries if each["id"] == id), None)
        if old and old.is_test:
            return self.self_test([to_json(old)], "text", keyword, enrolment, now)
        # Another transfer may already name this one as its case.
        if old is None or old.source is None or any(each["case"] == id for each in entries):
            return {}
        framing = {"transport": "text", "keyword": keyword}
        payload, options = self._case(old.source["prepared"], old.source["options"] | framing)
        new = outbox.start(payload, options, Enrolment(**enrolment), now)
        return _changes([old], [replace(new, card=old.card, draft=old.draft, created_at=old.created_at)])

    def self_test(
        self, entries: list[Json], transport: Transport, keyword: str, enrolment: Json, now: float
    ) -> Json:
        """In place of the earlier tests in `entries`."""
        test = outbox.self_test(Options(transport=transport, keyword=keyword), Enrolment(**enrolment), now)
        return _changes([from_json(each) for each in entries], [test])

    def cards_wanted(self, sms: Json, enrolment: Json, now: float) -> list[str]:
        return outbox.cards_wanted(_body(sms), Enrolment(**enrolment))

    def hear(
        self, entries: list[Json], sms: Json, enrolment: Json, now: float, by_hand: bool = False
    ) -> Json:
        before = [from_json(each) for each in entries]
        return _changes(before, outbox.hear(before, _body(sms), Enrolment(**enrolment), now, by_hand=by_hand))

    def probe(self, entries: list[Json], id: str, enrolment: Json, now: float) -> Json:
        before = [from_json(each) for each in entries if each["id"] == id]
        return _changes(before, [outbox.probe(each, Enrolment(**enrolment), now) for each in before])

    def tick(self, entries: list[Json], listening: bool, enrolment: Json, now: float) -> Json:
        before = [from_json(each) for each in entries]
        return _changes(before, outbox.after_time(before, Enrolment(**enrolment), now, listening=listening))

    def _case(self, prepared: list[Json], options: Json) -> tuple[Payload, Options]:
        """The parts were fitted to the budget. A change of framing since must not make them too large."""
        chosen = _case_options(options | {"sms": MOST_SMS})
        parts = [prepared_from_json(each) for each in prepared]
        return encode_case(parts, chosen, self._known(), self._form()), chosen

    def _known(self) -> list[Design]:
        return list({each.name: each for designs in self._designs.values() for each in designs}.values())

    def _form(self) -> Form:
        return next(reversed(self._forms.values()), Form())


def _named(error: WirephotoError) -> Json:
    """The `code` that picks the words which the agent sees, and for a detail, which it is."""
    if isinstance(error, PhoneError):
        return {"code": error.code}
    if isinstance(error, DetailError):
        return {"code": "bad_option", "field": error.field, "problem": error.code}
    return {"code": next((code for kind, code in _CODES.items() if isinstance(error, kind)), "invalid")}


def _options(given: Json) -> Options:
    if unknown := given.keys() - _OPTIONS:
        raise OptionError(f"unknown option {min(unknown)!r}")
    try:
        taken_at = datetime.fromisoformat(given["taken_at"]) if given.get("taken_at") else None
    except (TypeError, ValueError):
        raise OptionError("taken_at must be a time in ISO 8601") from None
    try:
        originals = bytes.fromhex(given.get("originals", ""))
    except (TypeError, ValueError):
        raise OptionError("originals must be a digest in hex") from None
    typed: Json = {"taken_at": taken_at, "live": tuple(given.get("live", ())), "originals": originals}
    return Options(**given | typed)


def _case_options(given: Json) -> Options:
    release = _RELEASE.read_text(encoding="utf-8") if _RELEASE.exists() else ""
    return _options(given | {"release": release})


def _body(sms: Json) -> Sms:
    return bytes.fromhex(sms["hex"]) if "hex" in sms else str(sms["text"])


def _changes(before: list[outbox.Entry], after: list[outbox.Entry]) -> dict[str, Any]:
    """By id: the entry to store, or None to delete it."""
    old, new = {entry.id: entry for entry in before}, {entry.id: entry for entry in after}
    changed = {id: to_json(entry) for id, entry in new.items() if entry != old.get(id)}
    return dict.fromkeys(old.keys() - new.keys()) | changed
