"""Which lines matter, judged by how they are printed and never by a card's layout, letter case or language.

Whatever else a card shows, its dates and numbers are the holder's data. So they tell the size and the
darkness of the type that the holder's data is printed in, and names are the lines that look like them.
"""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from wirephoto.card.text.printed import Printed
from wirephoto.card.text.zone import is_zone_line, read_zone
from wirephoto.results import Box

_KEY_WORTH = 0.74
_TITLE_BAND = 0.13
_LONGEST_VALUE = 18
"""In type heights, about 24 characters."""


@dataclass(frozen=True)
class Ranking:
    """Each list has its most valuable line first."""

    key: list[Printed]
    zone: list[Printed]
    other: list[Printed]
    marks: list[Printed]
    """Signatures and emblems."""


def rank(lines: Sequence[Printed], card_height: int, face: Box | None) -> Ranking:
    lines = [line for line in lines if not _on_face(line, face)]
    if not lines:
        return Ranking([], [], [], [])
    sizes = sorted(line.size for line in lines)
    large = [line for line in lines if line.size >= 0.55 * sizes[len(sizes) * 3 // 4]]
    zone = _checked_zone([line for line in large if is_zone_line(line.text)])
    rest = [line for line in lines if line not in zone]
    numbers = [line for line in large if line not in zone and _is_number(line)]
    models = numbers or [line for line in rest if line.size >= sizes[len(sizes) // 2]] or lines
    size = statistics.median_low(line.size for line in models)
    contrast = statistics.median_low(line.ink.contrast for line in models)
    marks = [line for line in rest if line.size > 1.3 * size and not _is_text(line, size)]

    def worth(line: Printed) -> float:
        # Captions are smaller and paler. A line of full size that is pale is a value under glare.
        paleness = 0.25 if line.size >= 0.9 * size else 0.6
        look: float = min(1, line.size / size) * min(1, line.ink.contrast / contrast / 0.85) ** paleness
        if line in numbers:
            return look + 0.2
        _, y, width, height = line.ink.box
        title = y + height / 2 < _TITLE_BAND * card_height
        return look * (0.7 if title else 1) * (0.88 if width > _LONGEST_VALUE * line.size else 1)

    ordered = sorted((line for line in rest if line not in marks), key=worth, reverse=True)
    key = [line for line in ordered if worth(line) >= _KEY_WORTH]
    # Where not all fit, lines that will arrive confirmed and cheaply go before the others.
    key.sort(
        key=lambda line: worth(line) + 0.05 * line.certain - 0.1 * line.ink.box[1] / card_height, reverse=True
    )
    other = [line for line in ordered if line not in key]
    return Ranking(key, zone, other, sorted(marks, key=lambda mark: -mark.ink.box[2]))


def _is_number(line: Printed) -> bool:
    digits = sum(character.isdigit() for character in line.text)
    return digits >= 4 and 4 * digits >= len(line.text) and statistics.fmean(line.reading.confidences) > 0.8


def _is_text(line: Printed, size: float) -> bool:
    """Large type that the reader cannot read may be a name in another script, if it is long and low."""
    width, height = line.ink.extent[2:]
    return (
        (len(line.text) > 1 and line.hint is not None)
        or _is_number(line)
        or (height < 1.9 * size and width > 2.5 * height)
    )


def _on_face(line: Printed, face: Box | None) -> bool:
    x, y, width, height = line.ink.box
    if face is None:
        return False
    return (
        0 < x + width / 2 - face[0] < face[2] and 0 < y + height / 2 - face[1] < face[3] and width < face[2]
    )


def _checked_zone(lines: list[Printed]) -> list[Printed]:
    lines.sort(key=lambda line: line.ink.box[1])
    zone = read_zone([line.text for line in lines])
    for line in lines:
        line.doubted = zone is not None and bool(zone.failed_checks)
    # The lines with digits carry the number and the dates, with their checks.
    return sorted(lines, key=lambda line: -sum(character.isdigit() for character in line.text))
