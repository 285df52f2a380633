"""Holding a received card against its true fields."""

from collections.abc import Sequence
from dataclasses import dataclass

from PIL import Image

import wirephoto
from bench.cards import judges


@dataclass(frozen=True)
class Dispute:
    """A verified line that holds a field, where the sender's reading or the judge's is not the label."""

    field: str
    line: wirephoto.Line
    misreported: bool


def errors_in(field: str, text: str) -> int:
    """The fewest edits that make the field appear somewhere in the text."""
    row = [0] * (len(text) + 1)
    for wanted in field:
        above, row = row, [row[0] + 1]
        for place, found in enumerate(text):
            row.append(min(above[place] + (wanted != found), above[place + 1] + 1, row[-1] + 1))
    return min(row)


def disputes(received: wirephoto.Decoded, fields: Sequence[str], read: Sequence[str]) -> list[Dispute]:
    """Readings are compared exactly, accents and punctuation included, but for spaces.

    There is no dispute over another field's line, or over a field that some other line has right.
    """
    squeezed = {field: "".join(field.split()) for field in fields}
    texts = {line: "".join(line.text.split()) for line in received.lines if line.text}
    found = []
    for field, wanted in squeezed.items():
        holders = [line for line, text in texts.items() if wanted in text]
        if holders and field not in read:
            found += [Dispute(field, line, False) for line in holders[:1] if line.verified]
        elif not holders:
            found += [
                Dispute(field, line, True)
                for line, text in texts.items()
                if line.verified
                and errors_in(wanted, text) <= len(wanted) // 4
                and not _is_longer_number(wanted, text)
                and not any(other in text for other in squeezed.values())
            ]
    return found


def _is_longer_number(field: str, text: str) -> bool:
    """Specimens repeat digits, so another field's 0000000000000 resembles AA0000000."""
    return text.isdigit() and len(text) > len(field) + 2


def side_by_side(dispute: Dispute, original: Image.Image, received: Image.Image) -> Image.Image:
    x, y, width, height = dispute.line.box
    pair = Image.new("RGB", (2 * width + 40, height + 12), "white")
    for place, picture in enumerate((original, received)):
        pair.paste(picture.crop((x - 6, y - 6, x + width + 6, y + height + 6)), (place * (width + 28), 0))
    return pair


def share(flags: Sequence[bool]) -> float:
    return round(100 * sum(flags) / max(1, len(flags)), 1)


def character_errors(field: str, lines: Sequence[str]) -> int:
    return errors_in(judges.plain(field), judges.plain("".join(lines)))
