"""Barcodes, from zxing-wasm."""

import numpy as np
from numpy.typing import NDArray

from wirephoto_models.native.symbol import Symbol
from wirephoto_phone.native.host import call


def read_barcodes(grey: NDArray[np.uint8], formats: str) -> list[Symbol]:
    return [
        Symbol(symbology, None if data is None else bytes(data), tuple((x, y) for x, y in corners))
        for symbology, data, corners in call("readBarcodes", grey, formats)
    ]
