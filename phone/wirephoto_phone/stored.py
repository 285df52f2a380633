"""The outbox's entries and a draft's parts, as the page stores them. The next release must read them."""

from base64 import b64decode, b64encode
from dataclasses import asdict
from typing import Any

from wirephoto.case.prepared import Prepared
from wirephoto.results import Advice, Payload
from wirephoto.wire.frames import Kind
from wirephoto.wire.progress import Progress
from wirephoto.wire.reasons import reason_name
from wirephoto_phone.outbox import Entry

Json = dict[str, Any]

_PROGRESS_BYTES = ("header", "digest", "shards")


def text_of(content: bytes | None) -> str | None:
    return None if content is None else b64encode(content).decode()


def bytes_of(text: str | None) -> bytes | None:
    return None if text is None else b64decode(text)


def to_json(entry: Entry) -> Json:
    """With `id`, `transport`, `reasons` and `can_ask` worked out, for the page to read."""
    fields: Json = asdict(entry) | {"card": text_of(entry.card)}
    fields["progress"] |= {name: text_of(getattr(entry.progress, name)) for name in _PROGRESS_BYTES}
    codes = entry.progress.decision["reasons"] if entry.progress.decision else ()
    return fields | {
        "id": entry.id,
        "transport": entry.progress.frame_header.transport,
        "reasons": [reason_name(code) for code in codes],
        "can_ask": not entry.progress.decision and entry.progress.ask() is not None,
    }


def from_json(stored: Json) -> Entry:
    progress = stored["progress"] | {name: bytes_of(stored["progress"][name]) for name in _PROGRESS_BYTES}
    fields = {name: value for name, value in stored.items() if name in Entry.__dataclass_fields__}
    fields.update(progress=Progress(**progress), card=bytes_of(stored["card"]))
    return Entry(**fields)


def prepared_to_json(prepared: Prepared) -> Json:
    fields: Json = asdict(prepared)
    fields["codings"] = [[text_of(record) for record in coding] for coding in prepared.codings]
    return fields | {name: text_of(value) for name, value in fields.items() if isinstance(value, bytes)}


def prepared_from_json(stored: Json) -> Prepared:
    kinds = {name: field.type for name, field in Prepared.__dataclass_fields__.items()}
    fields: Json = {name: value for name, value in stored.items() if name in kinds}
    fields |= {name: b64decode(value) for name, value in fields.items() if kinds[name] is bytes}
    fields["codings"] = tuple(tuple(map(b64decode, coding)) for coding in stored["codings"])
    fields["advice"] = tuple(Advice(**advice) for advice in stored["advice"])
    return Prepared(**fields)


def payload_to_json(payload: Payload) -> Json:
    """All of it that sending needs."""
    return {
        "kind": payload.kind,
        "data": text_of(payload.data),
        "parity": payload.parity,
        "card": text_of(payload.kept),
        "parts": dict(payload.parts),
    }


def payload_from_json(stored: Json) -> Payload:
    data, kept = b64decode(stored["data"]), bytes_of(stored["card"])
    return Payload(Kind(stored["kind"]), data, (), stored["parity"], kept=kept, parts=stored["parts"])
