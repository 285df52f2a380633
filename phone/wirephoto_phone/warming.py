"""What the first card would have to wait for, done in short steps while the agent aims the camera."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from wirephoto.card.design import Design
from wirephoto.card.design.matching import match_design
from wirephoto_models.manifest import read_manifest
from wirephoto_models.runtime import WEIGHTS, open_session

_FOR_EVERY_CARD = re.compile(r"(.*-reader|line-..coder-2|faces|flaws|landmarks|portrait-filter)\.onnx")
"""The text detector is not among them: a card of a known design does without it, and without its memory."""


def warming(designs: Sequence[Design]) -> Iterator[str]:
    """Each step yields what it has prepared. The codec keeps a design's features, and the seam a session."""
    blank = np.zeros((64, 64, 3), np.uint8)
    for design in designs:
        match_design(blank, [design])
        yield design.name
    for entry in read_manifest():
        if _FOR_EVERY_CARD.fullmatch(entry.file):
            open_session(WEIGHTS / entry.file, "cpu")
            yield entry.file
