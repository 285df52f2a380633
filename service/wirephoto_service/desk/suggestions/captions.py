"""Which field a line holds, where the card says so: by a caption's words, or a licence's numbers."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from wirephoto_service.records.db.folding import folded
from wirephoto_service.records.pictures.layout import LineView

# In the commoner languages of identity documents. The first that fits wins, so that "prénom" is no "nom".
_WORDS = {
    "other": r"place of birth|lieu de naiss\w*|lugar de naci\w*|geburtsort|(?:father|mother)\S* names?"
    r"|nom d[ue] (?:la )?(?:pere|mere)|personal (?:no|number|code)|numero personnel|record no"
    r"|sexe?|sexo|gender|nationalit\w*|nacionalidade?|citizenship"
    r"|(?:date of )?issued?|(?:date de )?delivr\w*|(?:fecha de )?(?:expedicion|emision)",
    "birth_date": r"(?:date of )?birth(?: date)?|dob|(?:date de )?naissance|ne\(?e?\)? le"
    r"|(?:fecha de )?nacimiento|(?:data de )?nascimento|geburts(?:tag|datum)",
    "expiry_date": r"(?:date of |date d.)?expir\w*(?: date| le)?|exp|valid (?:until|to|thru)|valable jusqu\S*"
    r"|valido hasta|gultig bis|validade|scadenza",
    "given_names": r"(?:given|first|fore) ?names?|prenoms?|vornamen?|nombres",
    "surname": r"surnames?|(?:family|last) name|nom|apellidos?|cognome|familienname",
    "number": r"(?:document|passport|card|licen[cs]e|id) (?:no|nr|number)|no|nr|n°",
}
_CAPTION = {field: re.compile(rf"(?:{words})(?:\(s\))?(?!\w)[\s.:]*") for field, words in _WORDS.items()}
# ISO/IEC 18013 numbers the entries of a driving licence alike in every country.
_ENTRIES = {"1": "surname", "2": "given_names", "3": "birth_date", "4b": "expiry_date", "5": "number"}
_ENTRY = re.compile(r"(?:^|(?<=\s))(?:(4[a-d])[.\s]|([1-9])\.(?![\d.]))\s*")
# One such number could be a list's, or the start of a date.
_FEWEST_ENTRIES = 3


@dataclass(frozen=True)
class Captioned:
    field: str
    """`other` for a value that is known not to be one of the desk's fields."""
    text: str
    line: LineView


def captioned(lines: Sequence[LineView]) -> list[Captioned]:
    """`lines` are given from the top down."""
    entries = [entry for line in lines for entry in _entries(line)]
    return entries if len(entries) >= _FEWEST_ENTRIES else list(_by_words(lines))


def is_caption(text: str) -> bool:
    return _caption(text) is not None


def _entries(line: LineView) -> Iterator[Captioned]:
    before, *parts = _ENTRY.split(line.text or "")
    if not before:
        for lettered, numbered, text in zip(parts[::3], parts[1::3], parts[2::3], strict=True):
            yield Captioned(_ENTRIES.get(lettered or numbered, "other"), text.strip(), line)


def _caption(text: str) -> tuple[str, str] | None:
    """The field that a line's first words name, and the rest of the line."""
    plain = "".join(folded(letter)[:1] or " " for letter in text)  # Letter for letter, to keep the places.
    for field, caption in _CAPTION.items():
        if found := caption.match(plain):
            rest = text[found.end() :]
            # What follows a slash is the caption again, in another language.
            return field, rest.partition(":")[2].strip() if rest.startswith("/") else rest
    return None


def _by_words(lines: Sequence[LineView]) -> Iterator[Captioned]:
    for line in lines:
        if found := _caption(line.text or ""):
            field, rest = found
            value = line if rest else _value_of(line, lines)
            if value and not (value is not line and is_caption(value.text or "")):
                yield Captioned(field, rest or value.text or "", value)


def _value_of(caption: LineView, lines: Sequence[LineView]) -> LineView | None:
    """The line that stands right below a caption."""
    x, y, _, height = caption.box
    below = (line for line in lines if abs(line.box[0] - x) < height / 2 + 4 and line.box[1] > y)
    nearest = next(below, None)
    return nearest if nearest and nearest.box[1] - y < height + nearest.box[3] * 0.6 else None
