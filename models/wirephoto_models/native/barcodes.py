"""Barcodes, from zxing-cpp."""

import numpy as np
import zxingcpp
from numpy.typing import NDArray

from wirephoto_models.native.symbol import Symbol


def read_barcodes(grey: NDArray[np.uint8], formats: str) -> list[Symbol]:
    """The dark-on-light barcodes of the `formats`, which are ZXing's names with commas between them."""
    wanted = zxingcpp.barcode_formats_from_str(formats)
    found = zxingcpp.read_barcodes(np.ascontiguousarray(grey), wanted, try_invert=False, return_errors=True)
    return [
        Symbol(each.symbology.name, bytes(each.bytes) if each.valid else None, _corners(each.position))
        for each in found
    ]


def _corners(at: zxingcpp.Position) -> tuple[tuple[int, int], ...]:
    return tuple((point.x, point.y) for point in (at.top_left, at.top_right, at.bottom_right, at.bottom_left))
