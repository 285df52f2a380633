"""Reading a card's barcodes."""

import numpy as np

from wirephoto.card.format.barcodes import LONGEST, BarcodeLayer, barcode_box
from wirephoto.card.geometry import Pixels, Points, Size, flatten, grey_of, resized, side_lengths
from wirephoto.results import Box
from wirephoto_models.native import read_barcodes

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
_SURELY_SEEN = ("QRCode", "PDF417")
"""Their finder patterns do not turn up by chance, so a failed check means a real code that is unreadable."""
_ENLARGEMENT = 2
"""A licence's PDF417 has bars under 2 pixels wide on the flat card, which is too few to read."""
_MOST = 4


def barcodes_on(rgb: Pixels, quad: Points, size: Size) -> tuple[list[BarcodeLayer], list[Box]]:
    """Those read, and the places of those that could not be, on the card at `quad` when flat at `size`."""
    large = _ENLARGEMENT * size[0], _ENLARGEMENT * size[1]
    # Warping is slow, so it is done at the photo's own scale, and only then is the card enlarged.
    scale = np.clip(side_lengths(quad).max() / max(size), 1, _ENLARGEMENT)
    flat = resized(flatten(grey_of(rgb), quad, (round(scale * size[0]), round(scale * size[1]))), large)
    read, unread = [], []
    for symbol in read_barcodes(flat, ",".join(_FORMATS))[:_MOST]:
        corners = np.clip(np.divide(symbol.corners, _ENLARGEMENT), 0, np.subtract(size, 8))
        box = barcode_box(*corners.min(axis=0), *np.ptp(corners, axis=0))
        if symbol.data and len(symbol.data) <= LONGEST:
            read.append(BarcodeLayer(box, _FORMATS[symbol.format], symbol.data))
        elif symbol.format in _SURELY_SEEN:
            unread.append(box)
    return read, [] if read else unread


def barcode_quads(rgb: Pixels) -> list[Points]:
    """Where the large kinds of code are in a photo. Each first edge runs along its code's own top."""
    return [
        np.array(symbol.corners, np.float64) for symbol in read_barcodes(grey_of(rgb), ",".join(_SURELY_SEEN))
    ]
