"""Two holders' cards, one laid over the other. What differs is the holder's, whatever it looks like."""

from collections.abc import Sequence

import numpy as np

from wirephoto.card.design import Design
from wirephoto.card.design.matching import match_design
from wirephoto.card.detect.finding import find_card
from wirephoto.card.geometry import Pixels, Plane
from wirephoto.card.planes import Mask, box_mask, grown, paper_of, patches, shrunk, stretched, window
from wirephoto.payloads import LONGEST_FOR_CARDS
from wirephoto.reading import read_picture
from wirephoto.results import Box
from wirephoto_models.native import cv
from wirephoto_service.designs.proposals.boxes import RIM, padded
from wirephoto_service.designs.proposals.strays import merged
from wirephoto_service.designs.views import Comparison

_INK = 0.2
"""The share of the paper's light that a stroke takes."""
_GONE = 0.33
"""A stroke is absent from the other card where that has under this share of it. Blur leaves more."""
_SLIP = 2
"""Pixels by which two photos of one design may be out of step."""
_SHIFT = 5
"""The same for a whole word, on a page that is not quite flat."""
_LEAST_INK = 25
"""Pixels of a stroke. Fewer are a speck, or a glint on the other card."""
_ALIKE = 0.7
_UNLIKE = 0.5
"""Correlations of a box's ink on the two cards. Between them, nothing is claimed."""
_SAME_PORTRAIT = 0.55
_OWN_WORD = 0.1
"""A word of which the other card lacks this share is the holder's whole: two signatures cross by chance."""
_LEAST_WORD = 150
"""Pixels of ink, from which a word's correlation means something."""
_WORD = (8, 2)
"""Strokes that come this near each other, across and down, are one word."""
_MARGIN = 4


def compared(design: Design, picture: bytes, photo: bytes) -> Comparison:
    """`picture` is what the design is made from, and `photo` shows another holder's card."""
    image = read_picture(photo, longest=LONGEST_FOR_CARDS)
    known = match_design(np.asarray(image), [design])
    # A plain design has few features, and is found by its outline.
    if known is None and (outlined := find_card(image, insist=True)):
        known = match_design(np.asarray(image), [design], np.array(outlined.corners))
    if known is None:
        return Comparison(outcome="unrecognised")
    card = read_picture(picture, longest=max(design.size)).convert("RGB").resize(design.size)
    ours, theirs = _ink(np.asarray(card)), _ink(known.image)
    only_ours, only_theirs = _without(ours, theirs), _without(theirs, ours)

    likeness = {box: _likeness(ours, theirs, box) for box in design.boxes}
    # One other character hardly lessens the likeness of a long line.
    changed = {box: max(one[window(box)].sum() for one in (only_ours, only_theirs)) for box in design.boxes}
    fields = np.percentile([likeness[box] for box in design.fields.values()], 25)
    if fields > _ALIKE or (design.portrait and likeness[design.portrait] > _SAME_PORTRAIT):
        return Comparison(outcome="same_holder")
    return Comparison(
        outcome="compared",
        same=[box for box in design.personal if likeness[box] > _ALIKE and changed[box] < _LEAST_INK],
        personal=[box for box in design.boxes if likeness[box] < _UNLIKE],
        unboxed=_unboxed(ours, theirs, only_ours, design.boxes),
    )


def _ink(card: Pixels) -> Plane:
    """The share of the paper's light that print takes, with both photos made about as sharp."""
    grey = np.asarray(cv.cvtColor(card, cv.COLOR_RGB2GRAY), np.uint8)
    paper = stretched(paper_of(shrunk(grey, 2), 7), grey.shape).astype(np.float32)
    taken = np.abs(paper - grey) / np.maximum(paper, 96)
    return np.asarray(cv.GaussianBlur(taken, (0, 0), 1.2), np.float32)


def _without(ink: Plane, other: Plane) -> Mask:
    nearby = cv.dilate(other, np.ones((2 * _SLIP + 1,) * 2, np.uint8))
    return np.asarray((ink > _INK) & (nearby < _GONE * ink))


def _likeness(ours: Plane, theirs: Plane, box: Box) -> float:
    """At the best of the shifts that two photos may need."""
    around = np.pad(theirs, _SHIFT, "edge")[window((*box[:2], box[2] + 2 * _SHIFT, box[3] + 2 * _SHIFT))]
    return float(cv.matchTemplate(_shapes(around), _shapes(ours[window(box)]), cv.TM_CCOEFF_NORMED).max())


def _shapes(ink: Plane) -> Plane:
    """Any two lines of print are alike in being lines. Less each row's mean, only their characters count."""
    return np.asarray(ink - ink.mean(axis=1, keepdims=True))


def _unboxed(ours: Plane, theirs: Plane, only_ours: Mask, boxes: Sequence[Box]) -> list[Box]:
    height, width = ours.shape
    bare = box_mask(ours.shape, [(RIM, RIM, width - 2 * RIM, height - 2 * RIM)])
    bare &= ~box_mask(ours.shape, boxes, _MARGIN)
    ours, theirs = ours * bare, theirs * bare
    strokes = ours > _INK
    numbers, words = patches(grown(strokes, *_WORD))
    own = []
    for number, word in enumerate(words, 1):
        ink = (strokes & (numbers == number))[window(word)]
        lacking = (ink & only_ours[window(word)]).sum() > max(_OWN_WORD * ink.sum(), _LEAST_INK)
        # Other digits in the same place leave no stroke without ink near it.
        if lacking or (ink.sum() > _LEAST_WORD and _likeness(ours, theirs, word) < _UNLIKE):
            own.append(padded(word, _MARGIN, (width, height)))
    return merged(own)
