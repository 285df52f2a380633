"""What one part of a card says that a field holds."""

from dataclasses import dataclass

from wirephoto.results import Box
from wirephoto_service.records.db.folding import folded
from wirephoto_service.records.pictures.prefill import Source


@dataclass(frozen=True)
class Candidate:
    field: str
    value: str
    """A date is written as in ISO 8601."""
    source: Source
    verified: bool
    """The sender confirmed each character against the photo."""
    boxes: tuple[Box, ...] = ()
    checked: bool = False
    """A check digit agrees with it."""
    guessed: bool = False
    """Nothing but its form and place says which field it is."""

    @property
    def sure(self) -> bool:
        return self.verified or self.checked


def bare(text: str) -> str:
    """A number as it is compared: its letters and digits alone."""
    return "".join(filter(str.isalnum, folded(text)))


def with_whole_name(candidates: list[Candidate]) -> list[Candidate]:
    """Adds `name`, where one source gives the surname and the given names."""
    parts = [one for field in ("surname", "given_names") for one in candidates if one.field == field]
    if len(parts) != 2:
        return candidates
    name = " ".join(part.value for part in parts)
    boxes = tuple(dict.fromkeys(box for part in parts for box in part.boxes))
    return [
        Candidate("name", name, parts[0].source, all(part.verified for part in parts), boxes),
        *candidates,
    ]
