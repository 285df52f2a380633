"""What a card's first bytes say of the whole."""

from dataclasses import dataclass

from wirephoto.av1.bits import BitReader, field, to_bytes
from wirephoto.errors import SmsError

TALLEST = 2044
ID_BYTES = 4


@dataclass(frozen=True)
class Summary:
    height: int
    lines_left_out: int = 0
    """Of a card with no design: lines that the sender saw and did not send, counted up to 255."""
    key_lines_left_out: bool = False
    design: str | None = None
    """The design's id."""
    mirrored: bool = False
    """The photo was mirrored, and the sender turned it back."""
    other_side: bool = False
    """The photo showed another side or card, which was not sent."""
    colourless: bool = False
    """The card is grey where its design has colours."""


def pack_summary(summary: Summary) -> bytes:
    flags = (summary.key_lines_left_out, summary.mirrored, summary.other_side, summary.colourless)
    bits = field(summary.height, 11) + "".join(field(flag, 1) for flag in (*flags, bool(summary.design)))
    rest = bytes.fromhex(summary.design) if summary.design else bytes([min(summary.lines_left_out, 255)])
    return to_bytes(bits) + rest


def unpack_summary(data: bytes) -> Summary:
    reader = BitReader(data)
    height = reader.number(11)
    key_lines_left_out, mirrored, other_side, colourless, has_design = (reader.flag() for _ in range(5))
    if not height:
        raise SmsError("the card is damaged: it has no height")
    design = reader.number(8 * ID_BYTES).to_bytes(ID_BYTES).hex() if has_design else None
    lines_left_out = 0 if has_design else reader.number(8)
    return Summary(height, lines_left_out, key_lines_left_out, design, mirrored, other_side, colourless)
