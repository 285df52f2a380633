"""Stamps, told by their own look where no design says what the card's artwork is."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from wirephoto.card.geometry import Pixels, Plane, size_of
from wirephoto.card.planes import (
    Mask,
    box_mask,
    grown,
    least_of,
    most_of,
    opened,
    patches,
    quantile,
    shrunk,
    stretched,
    window,
)
from wirephoto.card.residual.marks import Mark, box_of, groups, hull_of, stamp, stamped
from wirephoto.results import Box
from wirephoto_models import ocr

_RIM = 16
_STAMP_INK = 0.17
_OVER_PATTERN = 1.7
"""A stamp takes so many times as much of the light as the background's pattern does."""
_STAMP_LETTER, _STAMP_LENGTH = 24, 220
"""Pixels: a stamp's letters are larger than most print, and it spans a good part of the card."""
_SLANT = np.radians(9)
"""Print is level or upright. A stamp is put on by hand, or slanted so as to be seen."""
_FEWEST_LETTERS = 3
_ONE_COLOUR = 0.8
"""A line with a greater share of coloured ink is printed in that colour."""
_PRINT_UNDER = 120
"""Pixels of black print, at half size, under a coloured stamp. Artwork keeps clear of the text."""

_SAME_HUE, _SAME_GREY = 0.25, 0.35
_PALEST = 0.5
"""Of the strength of the strokes that were found."""
_GREY = 0.6
"""Ink that takes this much of its weakest colour, against its strongest, has no hue to be told by."""
_SLACK = 24
_GAP = 48
_VOIDING = re.compile(
    r"\b(VOID|CANCEL\w*|SPECIMEN|SAMPLE|COP(Y|IE|IA)|INVALID[EOA]?|EXPIRED|REVOKED|AN+ULE?\w*|PERIMEE?"
    r"|UNGULTIG|ENTWERTET|MUSTER|MUESTRA)\b"
)
_LARGE = 1.45
"""In heights of the card's usual line. In ordinary type, such a word is a caption or somebody's name."""
_MOST_READ = 4


def find_stamps(
    card: Pixels, absorbed: Plane, lines: Sequence[Box], taken: Sequence[Box], face: Box | None
) -> list[Mark]:
    """`absorbed` is the card's ink at half size, and `taken` is what is known to be no stamp."""
    usual = np.median([box[3] for box in lines]) if lines else 0
    # The detector's box round a slanted or a huge word holds a stamp, if anything.
    level = [box for box in lines if box[3] < 2.3 * usual and box[2] > box[3]]
    free = box_mask(card.shape, [(0, 0, *size_of(card))], -_RIM) & ~box_mask(card.shape, taken)
    x, y, width, height = face or (0, 0, 0, 0)
    clear = free & ~box_mask(card.shape, [(x - width // 2, y - 3 * height // 4, 2 * width, 9 * height // 4)])
    # Yellow takes only blue light. It is a colour for backgrounds, too pale for a stamp.
    strength = np.maximum(absorbed[..., 0], absorbed[..., 1])
    paper = strength[shrunk(clear & ~box_mask(card.shape, level), 2)]
    ink = strength > max(_STAMP_INK, _OVER_PATTERN * quantile(paper, 0.8) if len(paper) else 0)
    stamps = [
        whole_stamp(group, absorbed, free)
        for letters in _large_letters(absorbed, ink & shrunk(clear, 2), level)
        for group in groups(stretched(letters, card.shape), 64)
        if _is_stamp(group, absorbed, level)
    ]
    words = [stretched(ink, card.shape) & box_mask(card.shape, [box]) for box in _voiding_words(card, lines)]
    marks: list[Mark] = []
    for area in (*stamps, *words):
        if 2 * (area & ~stamped(marks, card.shape)).sum() > area.sum():
            marks.append(stamp(card, area))
    return marks


def _large_letters(absorbed: Plane, ink: Mask, level: Sequence[Box]) -> list[Mask]:
    """The large strokes that are in no line, by the colour of their ink: a stamp has but one."""
    coloured, stray = ink & (least_of(absorbed) < 0.5 * most_of(absorbed)), ink.copy()
    for x, y, width, height in level:
        line = window((x // 2, y // 2, width // 2, height // 2))
        # Where a stamp crosses a line, its colour still tells it from the print.
        stray[line] &= coloured[line] & (coloured[line].sum() < _ONE_COLOUR * ink[line].sum())
    whole, tinted = (_by_hue(absorbed, part) for part in (stray, stray & coloured))
    # Black print that a stamp touches joins its strokes, and would turn them grey.
    letters = [mask | whole.pop(hue, False) for hue, mask in tinted.items()]
    return [*letters, *whole.values()]


def _by_hue(absorbed: Plane, ink: Mask) -> dict[int, Mask]:
    """The large pieces of ink, by the colour that they let through. Grey is -1."""
    labels, boxes = patches(ink)
    large = np.array([False, *(2 * min(box[2:]) >= _STAMP_LETTER for box in boxes)])
    sums = np.array([np.bincount(labels[ink], colour, len(large)) for colour in absorbed[ink].T])
    hues = np.where(sums.min(0) < 0.65 * sums.max(0), sums.argmin(0), -1)
    return {int(hue): (large & (hues == hue))[labels] for hue in np.unique(hues[large])}


def _is_stamp(group: Mask, absorbed: Plane, level: Sequence[Box]) -> bool:
    _, top, width, height = box_of(group)
    if np.hypot(width, height) < _STAMP_LENGTH / 2:
        return False
    hull, (spreads, axes) = hull_of(group), np.linalg.eigh(np.cov(np.argwhere(group[::2, ::2]).T))
    slanted = spreads[1] > 4 * spreads[0] and np.abs(axes[:, 1]).min() > np.sin(_SLANT)
    crossed = sum(hull[window(box)].mean() > 0.25 for box in level)
    red, green, blue = absorbed[shrunk(group, 2)].mean(0)
    is_red = red < 0.55 * green and blue > 0.5 * green
    within = absorbed[shrunk(hull, 2)]
    under = within.min(1) > np.maximum(3 * _STAMP_INK, 0.75 * within.max(1))
    over_print = min(red, green, blue) < 0.55 * max(red, green, blue) and under.sum() > _PRINT_UNDER
    if np.hypot(width, height) < _STAMP_LENGTH or len(patches(group)[1]) < _FEWEST_LETTERS:
        return bool(over_print and (is_red or width > _STAMP_LENGTH))
    # Headings and arms are large and red too, and stand at the top.
    return bool(int(slanted) + (crossed >= 2 or over_print) + is_red >= 1 + (top < 0.1 * len(group)))


def whole_stamp(strokes: Mask, absorbed: Plane, free: Mask) -> Mask:
    """From a few strokes to all, by their ink. `free` is where a stamp can be told from the rest."""
    strength, found = most_of(absorbed), shrunk(strokes, 2)
    hues = absorbed / np.maximum(strength[..., None], 0.01)
    hue, usual = np.median(hues[found], axis=0), quantile(strength[found], 0.4)
    if hue.min() > _GREY:
        alike = opened(np.abs(strength - usual) < _SAME_GREY * usual, 1)
    else:
        alike = (strength > _PALEST * usual) & (most_of(np.abs(hues - hue)) < _SAME_HUE)
    alike = stretched(alike, strokes.shape) & free & _band(strokes)
    pieces = [piece for piece in groups(alike | strokes, _GAP) if (piece & strokes).any()]
    return np.asarray(np.any(pieces, axis=0))


def _band(letters: Mask) -> Mask:
    """Where the rest of a stamp may be: on along its word, or anywhere near a seal."""
    points = np.argwhere(letters)
    spreads, axes = np.linalg.eigh(np.cov(points.T))
    if spreads[1] < 3 * spreads[0]:
        return grown(hull_of(letters), _SLACK)
    across = points @ axes[:, 0]
    rows, columns = np.ogrid[: letters.shape[0], : letters.shape[1]]
    place = rows * axes[0, 0] + columns * axes[1, 0]
    return np.asarray((place > across.min() - _SLACK) & (place < across.max() + _SLACK))


def _voiding_words(card: Pixels, lines: Sequence[Box]) -> list[Box]:
    """A stamp that is put on level looks like any other line, until it is read."""
    usual = np.median([box[3] for box in lines]) if lines else 0
    large = sorted((box for box in lines if box[2] > box[3] > _LARGE * usual), key=lambda box: -box[3])
    return [box for box in large[:_MOST_READ] if reads_as_voiding(card[window(box)])]


def reads_as_voiding(line: Pixels) -> bool:
    text = ocr.read([line])[0].text
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().upper()
    return any(_VOIDING.search(words) for words in (plain, plain.replace(" ", "")))
