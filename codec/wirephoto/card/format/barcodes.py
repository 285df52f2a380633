"""A barcode travels as the bytes that it holds. docs/format/barcodes.md is the specification."""

import zlib
from dataclasses import dataclass
from typing import ClassVar

from wirephoto.av1.bits import BitReader, field, to_bytes
from wirephoto.card.format.marking import panel
from wirephoto.card.geometry import Plane
from wirephoto.errors import SmsError
from wirephoto.results import Box

FORMATS = {
    "qr": "QR code",
    "pdf417": "PDF417",
    "data_matrix": "Data Matrix",
    "aztec": "Aztec code",
    "code128": "Code 128",
    "code39": "Code 39",
    "itf": "ITF",
}
"""Names and titles, in the order of their numbers on the wire."""
LONGEST = 7089
"""Bytes: the digits of the largest QR code, which holds the most."""

_BOX_UNIT = 8
_BOX_BITS = (7, 8, 7, 8)
_HEAD_BYTES = 5
_ALPHABETS = (b"0123456789", b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ $%*+-./:", bytes(range(128)))
"""QR's numeric and alphanumeric sets, and ASCII."""
_RAW, _DEFLATED = len(_ALPHABETS), len(_ALPHABETS) + 1


@dataclass(frozen=True)
class BarcodeLayer:
    box: Box
    format: str
    data: bytes
    kind: ClassVar[str] = "barcode"

    @property
    def text(self) -> str:
        """Plain text that is safe to show. Bytes that are not printable, line ends apart, read as \\x1e."""
        return "".join(
            character if character.isprintable() or character == "\n" else ascii(character)[1:-1]
            for character in self.data.decode(errors="backslashreplace")
        )


def barcode_box(x: float, y: float, width: float, height: float) -> Box:
    """The nearest box that a barcode's record can state."""
    left, top, across, down = (
        _BOX_UNIT * min(max(round(value / _BOX_UNIT), least), (1 << bits) - 1)
        for value, bits, least in zip((x, y, width, height), _BOX_BITS, (0, 0, 1, 1), strict=True)
    )
    return left, top, across, down


def pack_barcode(layer: BarcodeLayer) -> bytes:
    deflater = zlib.compressobj(9, wbits=-15)
    forms = {_RAW: layer.data, _DEFLATED: deflater.compress(layer.data) + deflater.flush()}
    for which, alphabet in enumerate(_ALPHABETS):
        if set(layer.data) <= set(alphabet):
            forms[which] = as_number(layer.data, alphabet)
    form = min(forms, key=lambda form: len(forms[form]))
    box = "".join(field(value // _BOX_UNIT, bits) for value, bits in zip(layer.box, _BOX_BITS, strict=True))
    return to_bytes(box + field(list(FORMATS).index(layer.format), 5) + field(form, 5)) + forms[form]


def unpack_barcode(body: bytes) -> BarcodeLayer:
    reader = BitReader(body[:_HEAD_BYTES])
    x, y, width, height = (_BOX_UNIT * reader.number(bits) for bits in _BOX_BITS)
    which, form, data = reader.number(5), reader.number(5), body[_HEAD_BYTES:]
    if not width or not height or which >= len(FORMATS) or form > _DEFLATED or len(data) > LONGEST:
        raise SmsError("the card is damaged: a barcode is malformed")
    if form != _RAW:
        data = _inflated(data) if form == _DEFLATED else from_number(data, _ALPHABETS[form])
    if not 0 < len(data) <= LONGEST:
        raise SmsError("the card is damaged: a barcode is empty, or longer than any can be")
    return BarcodeLayer((x, y, width, height), list(FORMATS)[which], data)


def draw_barcode(canvas: Plane, layer: BarcodeLayer) -> None:
    """A plain panel that says what stood there. A code drawn anew would pass for the photo's own."""
    panel(canvas, layer.box, [FORMATS[layer.format], "sent as text"])


def as_number(data: bytes, alphabet: bytes) -> bytes:
    """Digits count from one, so that leading zeros survive and no length need be sent."""
    number = 0
    for byte in data:
        number = number * len(alphabet) + alphabet.index(byte) + 1
    return number.to_bytes(-(-number.bit_length() // 8))


def from_number(packed: bytes, alphabet: bytes) -> bytes:
    number, data = int.from_bytes(packed), bytearray()
    while number:
        number, place = divmod(number - 1, len(alphabet))
        data.append(alphabet[place])
    return bytes(data[::-1])


def _inflated(packed: bytes) -> bytes:
    inflater = zlib.decompressobj(wbits=-15)
    try:
        data = inflater.decompress(packed, LONGEST + 1)
    except zlib.error as error:
        raise SmsError("the card is damaged: a barcode does not inflate") from error
    if not inflater.eof:
        raise SmsError("the card is damaged: a barcode is cut short, or longer than any can be")
    return data
