"""A photo's fingerprint: 64 bits that outlive saving it again or resizing it, and not taking it again.

Every card of a design has the same coarse picture, so the usual perceptual hashes would take one agent's
photos for each other. This one sums fine edges under fixed random signs, which a slight move of the hand
scrambles. docs/format/case.md specifies it.
"""

import hashlib
from functools import cache

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from wirephoto.case.facts import FINGERPRINT_BYTES

MOST_DIFFERENT = 3
"""Two fingerprints of one photo differ in at most this many bits."""

_BITS = 8 * FINGERPRINT_BYTES
_SIDE = 64
"""Finer edges tell two photos apart better, but do not outlive a small JPEG."""


def fingerprint(photo: Image.Image) -> bytes:
    grey = np.asarray(photo.convert("L").convert("F").resize((_SIDE, _SIDE), Image.Resampling.BICUBIC))
    edges = 4 * grey[1:-1, 1:-1] - grey[:-2, 1:-1] - grey[2:, 1:-1] - grey[1:-1, :-2] - grey[1:-1, 2:]
    bits, signs = _assignment()
    return np.packbits(np.bincount(bits, edges.ravel() * signs, _BITS) > 0).tobytes()


def same_photo(one: bytes, other: bytes) -> bool:
    return (int.from_bytes(one) ^ int.from_bytes(other)).bit_count() <= MOST_DIFFERENT


def index_keys(fingerprint: bytes) -> tuple[int, ...]:
    """Four numbers under 2^18. Two fingerprints of one photo share at least one, so an index finds them."""
    return tuple(place << 16 | int.from_bytes(fingerprint[2 * place : 2 * place + 2]) for place in range(4))


@cache
def _assignment() -> tuple[NDArray[np.int64], NDArray[np.float32]]:
    """For each pixel, the bit that it counts toward, and its sign."""
    drawn = np.frombuffer(hashlib.shake_128(b"wirephoto fingerprint").digest((_SIDE - 2) ** 2), np.uint8)
    return (drawn % _BITS).astype(np.int64), np.where(drawn < 128, 1, -1).astype(np.float32)
