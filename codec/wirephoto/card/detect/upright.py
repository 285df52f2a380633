"""Which way round a flat card is: upright or upside down, and as printed or mirrored."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wirephoto.card.geometry import Pixels, crop, grey_of
from wirephoto.results import Box
from wirephoto_models import ocr
from wirephoto_models.faces import Face, find_faces

_LINES_READ = 6
_LONGEST_READ = 8
"""Line heights. Reading is the dear part, and a few characters tell as much as a whole line."""
_CONFIDENT = 0.95
"""The reader gives print about 1, and its mirror image or a script that it lacks under 0.9."""
_TELLING = frozenset("BCDEFGJKLPQRabcefghjkrty23457")
"""Characters that are no others when turned or mirrored, as N is И."""
_PROOF = 5
"""Telling characters that settle the matter."""
_CLEARLY_A_FACE = 0.2
"""The lead in confidence at which the portrait alone says which way is up."""
_JOINED = 1.85
"""An Arabic line's baseline holds 2 to 3 times the ink of its average row. In other scripts none has 1.7."""
_ALIGNED = 5
"""Pixels between the ends of lines that share a margin."""


@dataclass(frozen=True)
class Turn:
    """What was done to a card as printed, to give the picture at hand."""

    upside_down: bool
    mirrored: bool

    def undone(self, pixels: Pixels) -> Pixels:
        return pixels[:: -1 if self.upside_down else 1, :: -1 if self.upside_down != self.mirrored else 1]


def main_face(flat: Pixels) -> Face | None:
    """The ghost image that many documents carry is smaller and fainter."""
    return max(find_faces(flat), key=lambda face: face.box[3] * face.confidence**3, default=None)


def find_turn(flat: Pixels, lines: Sequence[Box], face: Face | None, turned_face: Face | None) -> Turn:
    """By what can be read; failing that by the portrait; failing that by the look of the script."""
    # Long lines tell most, but a table may have only short ones.
    rows = sorted([box for box in lines if box[2] > 3 * box[3]] or lines, key=lambda box: -box[3])
    lead = (turned_face.confidence if turned_face else 0) - (face.confidence if face else 0)
    by_face = abs(lead) > _CLEARLY_A_FACE
    likely = lead > 0 if by_face else _looks_upside_down(flat, rows)
    turns = [Turn(down, mirrored) for mirrored in (False, True) for down in (likely, not likely)]
    # Lines of every size are read, since the largest may all be in a script that the reader lacks.
    sample = rows[:2] + rows[2 :: max(1, -(-(len(rows) - 2) // (_LINES_READ - 2)))]
    crops = [crop(flat, (x, y, min(width, _LONGEST_READ * height), height)) for x, y, width, height in sample]
    proofs = dict.fromkeys(turns, 0)
    for line in crops:
        for turn in sorted(turns, key=lambda turn: -proofs[turn]):
            if by_face and turn.upside_down != likely:
                continue
            telling = _telling_characters(turn.undone(line))
            proofs[turn] += telling
            if proofs[turn] >= _PROOF:
                return turn
            if telling > 1:
                break
    return turns[0]


def _telling_characters(line: Pixels) -> int:
    reading = ocr.read([np.ascontiguousarray(line)], ocr.COARSE)[0]
    return (
        len(set(reading.text) & _TELLING) if reading.text and np.mean(reading.confidences) > _CONFIDENT else 0
    )


def _looks_upside_down(flat: Pixels, rows: Sequence[Box]) -> bool:
    if not rows:
        return False
    crops = [crop(flat, box) for box in rows[:8]]
    # Arabic letters stand on the stroke that joins them.
    joined = [below for strength, below in map(_baseline, crops) if strength > _JOINED]
    if 3 * len(joined) >= len(crops):
        return sum(joined) < 0
    # The classifier knows Latin, and is mostly wrong on Thai and Amharic. All three share a left margin.
    votes = np.mean(ocr.upside_down(crops)) - 0.5
    lefts, rights = np.array([(x, x + width) for x, _, width, _ in rows]).T
    return bool(votes + 2 * (_sharing_a_margin(rights) - _sharing_a_margin(lefts)) > 0)


def _baseline(line: Pixels) -> tuple[float, float]:
    """How far the inkiest row stands out, and how far below the middle of the upright strokes it lies."""
    grey = grey_of(line).astype(np.float32)
    ink = np.abs(grey - np.median(grey))
    ink = np.maximum(ink - 0.2 * ink.max(), 0)
    rows, uprights = np.convolve(ink.sum(1), np.ones(3) / 3, "same"), np.abs(np.diff(ink)).sum(1) + 1e-6
    top, bottom = np.searchsorted(np.cumsum(uprights) / uprights.sum(), (0.03, 0.97))
    middle = np.average(np.arange(len(rows)), weights=uprights)
    return float(rows.max() / (rows[top : bottom + 1].mean() + 1e-6)), float(
        (rows.argmax() - middle) / len(rows)
    )


def _sharing_a_margin(ends: np.typing.NDArray[np.int_]) -> float:
    return float((np.abs(ends[:, None] - ends) <= _ALIGNED).mean(axis=0).max())
