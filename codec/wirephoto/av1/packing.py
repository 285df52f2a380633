"""An AV1 picture in the fewest bytes: five to eight of header, where a bare AV1 stream has 24."""

from wirephoto.av1.bits import BitReader, field, to_bytes
from wirephoto.av1.headers import (
    USUAL_TOOLS,
    FrameHeader,
    Sequence,
    Subsampling,
    read_deblocking,
    read_loop_restoration,
)
from wirephoto.errors import SmsError

MAX_SIDE = 4096
MAX_PIXELS = 2048 * 1024
Q_INDEX = (*range(0, 248, 4), 249, 255)
"""AV1's base_q_idx for each of libaom's quantisers."""

_SUBSAMPLINGS: tuple[Subsampling, ...] = ("4:0:0", "4:4:4", "4:2:0")
_VERBATIM = 3
_NO_LOOP_RESTORATION = "01100000"


def pack(sequence: Sequence, frame: bytes) -> bytes:
    shape = field(_SUBSAMPLINGS.index(sequence.subsampling), 2) + "".join(map(_side_bits, sequence.size))
    short = _shorten(sequence, frame)
    if short is None:
        return to_bytes(field(_VERBATIM, 2) + shape + sequence.tools + BitReader(frame).rest())
    return to_bytes(shape + short)


def unpack(data: bytes) -> tuple[Sequence, bytes]:
    bits = BitReader(data)
    form = bits.number(2)
    subsampling = bits.number(2) if form == _VERBATIM else form
    size = _read_side(bits), _read_side(bits)
    if subsampling == _VERBATIM or size[0] * size[1] > MAX_PIXELS:
        raise SmsError("the coded picture is damaged: its header is impossible")
    if form == _VERBATIM:
        sequence, header = Sequence(size, _SUBSAMPLINGS[subsampling], bits.take(len(USUAL_TOOLS))), b""
    else:
        sequence = Sequence(size, _SUBSAMPLINGS[subsampling])
        header = _read_frame(bits, sequence).header(sequence)
    body = to_bytes(bits.rest())
    if not body:
        raise SmsError("the coded picture is damaged: it ends within its header")
    return sequence, header + body


def _shorten(sequence: Sequence, frame: bytes) -> str | None:
    """None if the encoder used anything that the short form cannot say, as a later libaom may."""
    if sequence.tools not in (USUAL_TOOLS, _NO_LOOP_RESTORATION):
        return None
    fields = FrameHeader.parse(frame, sequence)
    header = fields.header(sequence)
    if fields.q_index not in Q_INDEX[1:] or not frame.startswith(header):
        return None
    return (
        field(Q_INDEX.index(fields.q_index), 6)
        + field(fields.screen_content, 1)
        + field(fields.transform_select, 1)
        + "".join(field(level, 6) for level in fields.deblocking)
        + ("1" + fields.loop_restoration if "1" in fields.loop_restoration else "0")
        + BitReader(frame[len(header) :]).rest()
    )


def _read_frame(bits: BitReader, sequence: Sequence) -> FrameHeader:
    quantiser, screen_content, transform_select = bits.number(6), bits.flag(), bits.flag()
    if not quantiser:
        raise SmsError("the coded picture is damaged: its header is impossible")
    deblocking = read_deblocking(bits, sequence)
    loop_restoration = read_loop_restoration(bits, sequence) if bits.flag() else "00" * sequence.planes
    return FrameHeader(screen_content, Q_INDEX[quantiser], deblocking, loop_restoration, transform_select)


def _side_bits(side: int) -> str:
    if side > 512:
        return "11" + field(side - 1, 12)
    return "10" + field(side - 1, 9) if side % 8 else "0" + field(side // 8 - 1, 6)


def _read_side(bits: BitReader) -> int:
    if not bits.flag():
        return 8 * (bits.number(6) + 1)
    return bits.number(12 if bits.flag() else 9) + 1
