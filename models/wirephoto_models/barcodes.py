"""Reading barcodes, with zxing-cpp."""

from dataclasses import dataclass

import numpy as np
import zxingcpp
from numpy.typing import NDArray

_FORMATS = {
    "QRCode": "qr",
    "PDF417": "pdf417",
    "DataMatrix": "data_matrix",
    "Aztec": "aztec",
    "Code128": "code128",
    "Code39": "code39",
    "ITF": "itf",
}
"""Those that are printed on documents. Shops' codes are left out, or a tin of beans would be a card."""


@dataclass(frozen=True, eq=False)
class Symbol:
    format: str
    data: bytes | None
    """None if it was seen to be a barcode, but its checks fail."""
    quad: NDArray[np.float64]
    """Its corners, clockwise from its own top left."""


def scan(grey: NDArray[np.uint8]) -> list[Symbol]:
    wanted = zxingcpp.barcode_formats_from_str(",".join(_FORMATS))
    symbols = []
    for found in zxingcpp.read_barcodes(grey, wanted, try_invert=False, return_errors=True):
        at = found.position
        quad = [(point.x, point.y) for point in (at.top_left, at.top_right, at.bottom_right, at.bottom_left)]
        data = bytes(found.bytes) if found.valid else None
        symbols.append(Symbol(_FORMATS[found.symbology.name], data, np.array(quad, np.float64)))
    return symbols
