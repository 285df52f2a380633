"""A barcode as the reader finds it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Symbol:
    format: str
    """ZXing's name for the symbology, such as QRCode, PDF417, DataMatrix or Code128."""
    data: bytes | None
    """None if it was seen to be a barcode, but its checks fail."""
    corners: tuple[tuple[int, int], ...]
    """Four (x, y), clockwise from the symbol's own top left."""
