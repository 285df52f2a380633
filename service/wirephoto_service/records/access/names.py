"""What may name a device, a key or a user."""

import unicodedata

from wirephoto_service.records.errors import InvalidError

LONGEST_NAME = 64


def checked_name(text: str) -> str:
    """Names stand in URL paths, terminals and the audit trail."""
    name = unicodedata.normalize("NFC", text).strip()
    if not name.strip(".") or len(name) > LONGEST_NAME or not name.isprintable() or "/" in name:
        raise InvalidError("bad_name", f"a name needs 1 to {LONGEST_NAME} printable characters, and no slash")
    return name
