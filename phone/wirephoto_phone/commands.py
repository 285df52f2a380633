"""What the page may ask of Python. Each command takes and gives JSON, and perhaps takes a file."""

import io
import json
from collections.abc import Callable
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

from wirephoto import close_up
from wirephoto.api import encoded
from wirephoto.card.design import Design, DesignError, read_design
from wirephoto.errors import NoCardError, OptionError, PictureError, WirephotoError
from wirephoto.options import Options
from wirephoto.packing import pack
from wirephoto.payloads import decode_payload, encode_payload
from wirephoto.results import Payload, summary
from wirephoto.wire.frames import Kind
from wirephoto.wire.keys import NO_KEY, Key
from wirephoto_phone import outbox
from wirephoto_phone.designs import unzipped
from wirephoto_phone.enrolment import Enrolment
from wirephoto_phone.errors import PhoneError
from wirephoto_phone.stored import Json, bytes_of, from_json, text_of, to_json

_CODES = {
    NoCardError: "no_card",
    PictureError: "bad_picture",
    DesignError: "bad_designs",
    OptionError: "bad_option",
}
_OPTIONS = {option.name for option in fields(Options)}


class Commands:
    def __init__(self) -> None:
        self._designs: dict[str, list[Design]] = {}

    def run(self, name: str, request: str) -> str:
        command: Callable[..., object] = getattr(self, name)
        try:
            return json.dumps({"result": command(**json.loads(request))})
        except PhoneError as error:
            return json.dumps({"code": error.code, "message": str(error)})
        except WirephotoError as error:
            code = next((code for kind, code in _CODES.items() if isinstance(error, kind)), "invalid")
            return json.dumps({"code": code, "message": str(error)})

    def load_designs(self, source: str, file: str | None = None) -> list[str]:
        """Replaces the designs from one source, and gives their titles. The newest source wins a clash."""
        folders = unzipped(Path(file).read_bytes()) if file else {}
        if file and source == "file" and not folders:
            raise PhoneError("bad_designs", "this file holds no design")
        designs = [read_design(name, files) for name, files in folders.items()]
        self._designs.pop(source, None)
        self._designs[source] = designs
        return [design.title for design in designs]

    def enrol(self, code: str) -> Json:
        return asdict(Enrolment.parse(code))

    def encode(self, file: str, options: Json) -> Json:
        """What `encode --json` prints."""
        key, designs = options.pop("key", None), self._known() if options.pop("designs", True) else []
        if unknown := options.keys() - _OPTIONS:
            raise OptionError(f"unknown option {min(unknown)!r}")
        secret, chosen = NO_KEY if key is None else Key.parse(str(key)), Options(**options)
        return summary(encoded(encode_payload(file, chosen, designs), chosen, secret), sealed=secret.seals)

    def check(self, file: str, options: Json) -> Json:
        """What /v1/encode tells the agent's screen, and as `coded` all that sending needs."""
        chosen, designs = Options(**options), self._known()
        payload = encode_payload(file, chosen, designs)
        transfer = pack(payload, chosen, NO_KEY)
        seen = decode_payload(transfer.contents, "faithful", designs=designs)
        seen.image.save(jpeg := io.BytesIO(), "JPEG", quality=92)
        return {
            "mode": payload.mode,
            "design": payload.design,
            "count": transfer.header.needed + payload.parity,
            "room": transfer.room(len(payload.data)) + len(chosen.reference.encode()),
            "advice": [asdict(advice) for advice in payload.advice],
            "lines": [{"verified": line.verified} for line in seen.lines],
            "preview": f"data:image/jpeg;base64,{text_of(jpeg.getvalue())}",
            "coded": {
                "kind": payload.kind,
                "data": text_of(payload.data),
                "parity": payload.parity,
                "card": text_of(close_up.keep(payload.card)) if payload.card else None,
                "options": options,
            },
        }

    def start(self, coded: Json, reference: str, draft: str, enrolment: Json, now: float) -> Json:
        payload = Payload(Kind(coded["kind"]), bytes_of(coded["data"]) or b"", (), coded["parity"])
        options = Options(**coded["options"] | {"reference": reference})
        entry = outbox.start(payload, bytes_of(coded["card"]), options, Enrolment(**enrolment), now)
        return to_json(replace(entry, draft=draft))

    def hear(self, entries: list[Json], sms: Json, enrolment: Json, now: float) -> Json:
        body = bytes.fromhex(sms["hex"]) if "hex" in sms else sms["text"]
        before = [from_json(each) for each in entries]
        return _changes(before, outbox.hear(before, body, Enrolment(**enrolment), now))

    def probe(self, entries: list[Json], id: str, enrolment: Json, now: float) -> Json:
        before = [from_json(each) for each in entries if each["id"] == id]
        return _changes(before, [outbox.probe(each, Enrolment(**enrolment), now) for each in before])

    def tick(self, entries: list[Json], listening: bool, enrolment: Json, now: float) -> Json:
        before, settings = [from_json(each) for each in entries], Enrolment(**enrolment)
        after = (outbox.after_time(each, settings, now, listening=listening) for each in before)
        return _changes(before, list(filter(None, after)))

    def _known(self) -> list[Design]:
        return list({each.name: each for designs in self._designs.values() for each in designs}.values())


def _changes(before: list[outbox.Entry], after: list[outbox.Entry]) -> dict[str, Any]:
    """By id: the entry to store, or None to delete it."""
    old, new = {entry.id: entry for entry in before}, {entry.id: entry for entry in after}
    changed = {id: to_json(entry) for id, entry in new.items() if entry != old.get(id)}
    return dict.fromkeys(old.keys() - new.keys()) | changed
