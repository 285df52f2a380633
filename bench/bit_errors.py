"""Damaged JPEG files, made to order, and what a viewer shows of them."""

import io

import numpy as np
from numpy.typing import NDArray
from PIL import Image

VISIBLE = 8
"""A block is visibly damaged when its root-mean-square error reaches this many levels of 255."""


def save_jpeg(image: Image.Image, **options: object) -> bytes:
    file = io.BytesIO()
    image.save(file, "JPEG", **options)
    return file.getvalue()


def flip_bits(data: bytes, count: int, seed: int) -> bytes:
    """The file with bits flipped anywhere in its scan, markers included."""
    header = data.index(b"\xff\xda")
    start = header + 2 + int.from_bytes(data[header + 2 : header + 4])
    damaged = bytearray(data)
    for bit in np.random.default_rng(seed).choice(8 * (len(data) - 2 - start), count, replace=False):
        damaged[start + bit // 8] ^= 1 << bit % 8
    return bytes(damaged)


def shown(data: bytes) -> NDArray[np.uint8] | None:
    """What libjpeg makes of the file, or None if it gives up."""
    try:
        return np.asarray(Image.open(io.BytesIO(data)).convert("RGB"))
    except OSError:
        return None


def block_errors(pixels: NDArray[np.uint8], truth: NDArray[np.uint8]) -> NDArray[np.float64]:
    """The root-mean-square error of each whole 8 by 8 block."""
    rows, columns = truth.shape[0] // 8, truth.shape[1] // 8
    squares = (pixels.astype(float) - truth)[: 8 * rows, : 8 * columns] ** 2
    errors: NDArray[np.float64] = np.sqrt(squares.reshape(rows, 8, columns, 8, 3).mean(axis=(1, 3, 4)))
    return errors
