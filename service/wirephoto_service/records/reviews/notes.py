"""How much of a reviewer's note reaches the agent."""

from wirephoto.wire.replies import LONGEST_NOTE

_ELLIPSIS = "…"


def note_for_sms(note: str) -> str:
    """A note that is too long ends after a whole word, with an ellipsis."""
    note = " ".join(note.split())
    encoded = note.encode(errors="replace")
    if len(encoded) <= LONGEST_NOTE:
        return note
    start = encoded[: LONGEST_NOTE - len(_ELLIPSIS.encode())].decode(errors="ignore")
    # Thai and Chinese have no spaces to cut at.
    if note[len(start)] != " " and " " in start:
        start = start.rpartition(" ")[0]
    return start + _ELLIPSIS
