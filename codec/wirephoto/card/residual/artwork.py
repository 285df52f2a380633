"""What the photo was seen to have of a design: its print word by word, and its pattern tile by tile."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from wirephoto.card.format.artwork import TILE, tile_rows
from wirephoto.card.geometry import WIDTH, Pixels, Plane, Size
from wirephoto.card.planes import Mask, bounds, box_mask, grown, light_of, quantile, shrunk, window
from wirephoto.card.residual.expected import Expected, strokes_of
from wirephoto.card.residual.split import HALF, Split
from wirephoto.results import Box
from wirephoto_models.native import cv

_SLACK = 4
"""Pixels by which a word may lie off its place, on a card that is bent."""
_SAME_WORD = 0.55
"""A word correlates with its own print at over 0.75, and with another at under 0.5."""
_FADED = 0.45
"""A word has gone if less than this share of the card's usual contrast is left of it."""
_ERASED = 0.25
_OVERPRINTED = 1.4
"""Other words have about as much ink as the design's. With so much more, a value lies over its caption."""
_WELL_SEEN = 0.85
"""Other words are believed only where the design's own, round about, correlate so well."""
_NEIGHBOURS = 16
_FEWEST_WORDS = 2
"""A scratch can spoil one."""
_FEWEST_ERASED = 3
_GRIP = 72
_CAPTION_REACH = 36
_FEWEST_CAPTIONS = 6
_MOST_CAPTIONS_GONE = 0.17
_MOST_CAPTIONS_DIFFERENT = 0.3
"""In another layout, a value that lies where a caption should be hides that the caption has gone."""

_PATTERN = 0.003
"""The least strength of a pattern that a camera can show: about one grey level."""
_PEAKS = 3
"""Strengths are cut off at so many times the usual, or the edges of print would outweigh the pattern."""
_SAME_PATTERN = 0.2
"""Tiles of a genuine card correlate at 0.3 to 0.9, and those of an imitation at under 0.15."""
_UNDER_NOISE = (0.1, 0.4)
"""A tile that correlates by only the first has the pattern if it keeps the second of its contrast."""
_SHARP = 0.33
"""A photo that keeps this much of the contrast of the design's small print would show its pattern."""
_FEWEST_TILES = 5
_MOSTLY, _HARDLY = 0.5, 0.25
"""Shares of the tiles. A genuine card shows its pattern in over half, and an imitation in under a fifth."""
_COLOURFUL = 0.05
_COLOUR_LEFT = 0.15
"""A card is a grey copy if it keeps less than this share of a colourful design's hues."""


@dataclass(frozen=True, eq=False)
class Proof:
    tiles: Mask
    """Those in which the background's pattern was seen."""
    gone: list[Box]
    """The design's print that the photo does not have, for whatever reason."""
    other_words: list[Box]
    """The rows in which other words stand."""
    absent: list[Box]
    """Where a photo that is sharp lacks the pattern or the print, with nothing there to hide it."""
    another_design: bool
    """The captions differ, which would misname the fields; or other words come with another pattern."""
    unseen: bool
    """Most of the pattern could not be made out."""
    colourless: bool


def prove(expected: Expected, card: Pixels, parts: Split, hidden: Mask) -> Proof:
    """`card` is the photo laid over the design, and `hidden` is where glare or a thing lies on it."""
    boxes = [box for box, _ in expected.words]
    likeness, contrast = _compare_words(expected, card)
    clear = ~_touching(boxes, grown(hidden, 2 * _SLACK))
    usual = float(np.median(contrast[clear])) if clear.any() else 0.0
    ink = contrast / max(usual, 1e-3)
    differs = likeness < _SAME_WORD
    changed = clear & differs & _well_seen(boxes, likeness)
    by_holder = _touching(boxes, box_mask(card.shape, expected.design.boxes, _CAPTION_REACH))
    other = changed & (ink > _FADED) & ~(by_holder & (_weights(expected, parts) > _OVERPRINTED))
    # A thumb that went unnoticed hides print too, but only near the edge.
    erased = (
        changed & (ink < _ERASED) & _touching(boxes, box_mask(card.shape, [(0, 0, WIDTH, len(card))], -_GRIP))
    )
    rows = _rows_of(boxes, other) if other.sum() >= _FEWEST_WORDS else []
    gone = (differs & (likeness * ink < _FADED)) | _touching(boxes, box_mask(card.shape, rows))
    captions = clear & _touching(boxes, box_mask(card.shape, expected.design.fields.values(), _CAPTION_REACH))
    # A soft photo loses its small print evenly, and none of its words is well seen.
    is_sharp = quantile(likeness, 0.75) > _WELL_SEEN and usual > _SHARP
    lost, unlike = (
        (words & captions).sum() / max(captions.sum(), _FEWEST_CAPTIONS) for words in (gone, gone | differs)
    )
    moved = is_sharp and lost > _MOST_CAPTIONS_GONE and unlike > _MOST_CAPTIONS_DIFFERENT

    seen, looked_at = _compare_pattern(expected, card, parts, hidden)
    found = seen[looked_at].mean() if looked_at.sum() >= _FEWEST_TILES else 1.0
    lacking = found < _HARDLY
    absent = _rows_of(boxes, erased) if erased.sum() >= _FEWEST_ERASED else []
    if lacking and usual > _SHARP:
        absent = [(0, 0, WIDTH, len(card))]
    return Proof(
        tiles=seen & (not lacking),
        gone=[boxes[place] for place in np.flatnonzero(gone)],
        other_words=rows,
        absent=absent,
        another_design=bool((other & captions).sum() >= _FEWEST_WORDS or moved or (rows and found < _MOSTLY)),
        unseen=bool(found < _MOSTLY),
        colourless=_is_colourless(expected, card),
    )


def _touching(boxes: list[Box], mask: Mask) -> Mask:
    return np.array([mask[window(box)].any() for box in boxes], bool)


def _rows_of(boxes: list[Box], chosen: Mask) -> list[Box]:
    """The whole rows of some words. In the rest of a row that differs, some letters fit by chance."""
    rows: list[Box] = []
    for place in np.flatnonzero(chosen):
        row = boxes[place]
        level = [box for box in boxes if abs(2 * box[1] + box[3] - 2 * row[1] - row[3]) < row[3]]
        for box in sorted(level, key=lambda box: abs(box[0] - boxes[place][0])):
            if max(box[0] - row[0] - row[2], row[0] - box[0] - box[2]) < row[3]:
                row = bounds([row, box])
        rows.append(row)
    return list(dict.fromkeys(rows))


def _compare_words(expected: Expected, card: Pixels) -> tuple[Plane, Plane]:
    """For each word, its best correlation with the photo, and the photo's contrast as a share of its own."""
    strokes = np.pad(strokes_of(card, 1.0), _SLACK)
    found = np.zeros((len(expected.words), 2), np.float32)
    for place, ((x, y, width, height), word) in enumerate(expected.words):
        around = strokes[y : y + height + 2 * _SLACK, x : x + width + 2 * _SLACK]
        fits = cv.matchTemplate(around, word, cv.TM_CCOEFF_NORMED)
        row, column = divmod(int(fits.argmax()), fits.shape[1])
        there = around[row : row + height, column : column + width]
        found[place] = fits[row, column], (np.vdot(there, there) / np.vdot(word, word)) ** 0.5
    return found[:, 0], found[:, 1]


def _weights(expected: Expected, parts: Split) -> Plane:
    """For each word, the photo's ink as a share of the design's, where the usual word has 1."""
    places = [window((x // HALF, y // HALF, w // HALF, h // HALF)) for (x, y, w, h), _ in expected.words]
    shares = np.array(
        [parts.strength[one].sum() / (expected.split.strength[one].sum() + 1) for one in places]
    )
    return np.asarray(shares / max(np.median(shares), 1e-3) if places else shares, np.float32)


def _well_seen(boxes: list[Box], likeness: Plane) -> Mask:
    if len(boxes) < 2:
        return np.zeros(len(boxes), bool)
    places = np.array([complex(x, y) for x, y, _, _ in boxes])
    nearest = np.abs(places[:, None] - places).argsort(1)[:, 1 : _NEIGHBOURS + 1]
    return np.asarray(np.median(likeness[nearest], axis=1) > _WELL_SEEN)


def _compare_pattern(expected: Expected, card: Pixels, parts: Split, hidden: Mask) -> tuple[Mask, Mask]:
    """The tiles that have the design's pattern, and those in which there is one to look for."""
    usable = expected.shared & ~grown(
        expected.firm | (parts.strength > 0.3) & (expected.split.strength < 0.1), 3
    )
    usable &= ~grown(expected.split.dark, 3)
    weights = usable.astype(np.float32)
    printed, seen = _patterns((expected.design.picture, card), weights)
    grid = (WIDTH // TILE, tile_rows(len(card)))

    def by_tile(plane: Plane) -> Plane:
        return np.asarray(
            cv.resize(plane, grid, interpolation=cv.INTER_AREA).reshape(*grid[::-1], -1).mean(2)
        )

    area = by_tile(weights) + 1e-6
    both, due, there = (by_tile(plane) / area for plane in (printed * seen, printed**2, seen**2))
    likeness, kept = both / np.sqrt(due * there + 1e-14), both / (due + 1e-9)
    found = (likeness > _SAME_PATTERN) | ((likeness > _UNDER_NOISE[0]) & (kept > _UNDER_NOISE[1]))
    patterned = (area > 0.15) & (due > _PATTERN**2) & (by_tile(expected.split.dark.astype(np.float32)) < 0.1)
    looked_at = patterned & (by_tile(shrunk(hidden, HALF).astype(np.float32)) < 0.3)
    # A tile with too little paper or pattern to judge follows the card.
    mostly = not looked_at.any() or found[looked_at].mean() >= _MOSTLY
    return np.where(patterned, found, mostly), looked_at


def _patterns(cards: Sequence[Pixels], weights: Plane) -> Iterator[Plane]:
    """Each background's fine detail in each colour, without the light that it is seen in."""
    sizes, coloured = ((3, 3), (15, 15)), _thrice(weights)

    def sampled(plane: Plane, size: Size) -> Plane:
        """Once it is blurred, every other pixel says all."""
        return np.ascontiguousarray(cv.blur(plane, size)[::2, ::2], np.float32)

    usable = weights[::2, ::2]
    near, far = (_thrice(usable / (sampled(weights, size) + np.float32(1e-6))) for size in sizes)
    for card in cards:
        level = light_of(shrunk(card, HALF)) * coloured
        detail = sampled(level, sizes[0]) * near - sampled(level, sizes[1]) * far
        sample = np.abs(detail[::3, ::3][usable[::3, ::3] > 0])
        limit = _PEAKS * quantile(sample, 0.7) if sample.size else 0
        yield np.clip(detail, -limit, limit)


def _thrice(plane: Plane) -> Plane:
    """For each colour, since NumPy spreads a plane over three several times slower than it multiplies."""
    return np.asarray(cv.cvtColor(plane, cv.COLOR_GRAY2RGB), np.float32)


def _is_colourless(expected: Expected, card: Pixels) -> bool:
    shared = shrunk(expected.shared, 4)

    def colours(pixels: Pixels) -> Plane:
        """How hue varies from place to place. The tint of the light drops out."""
        level = light_of(shrunk(shrunk(pixels, HALF), 4))
        hue = level - level.mean(2, keepdims=True)
        return np.asarray((hue - cv.blur(hue, (41, 41)))[shared].ravel(), np.float32)

    seen, printed = colours(card), colours(expected.design.picture)
    colourful = len(printed) and quantile(np.abs(printed), 0.99) > _COLOURFUL
    return bool(colourful and seen @ printed < _COLOUR_LEFT * (printed @ printed))
