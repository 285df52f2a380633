"""The outbox's entries as the JSON that the page stores. What one release stored, the next must read."""

from base64 import b64decode, b64encode
from dataclasses import asdict
from typing import Any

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
    """With `id`, `transport` and `reasons` worked out, for the page to read."""
    fields: Json = asdict(entry) | {"card": text_of(entry.card)}
    fields["progress"] |= {name: text_of(getattr(entry.progress, name)) for name in _PROGRESS_BYTES}
    codes = entry.progress.decision["reasons"] if entry.progress.decision else ()
    transport = entry.progress.frame_header.transport
    return fields | {"id": entry.id, "transport": transport, "reasons": [reason_name(code) for code in codes]}


def from_json(stored: Json) -> Entry:
    progress = stored["progress"] | {name: bytes_of(stored["progress"][name]) for name in _PROGRESS_BYTES}
    fields = {name: value for name, value in stored.items() if name in Entry.__dataclass_fields__}
    fields.update(progress=Progress(**progress), card=bytes_of(stored["card"]))
    return Entry(**fields)
