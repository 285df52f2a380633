"""The AVIF file around one AV1 picture, which is the only form that Pillow reads and writes."""

import struct

from wirephoto.av1.headers import Sequence

_SEQUENCE_OBU = 1
_FRAME_OBU = 6
_AV1_CONFIGURATION = {"4:0:0": b"\x81\x1f\x1c\0", "4:4:4": b"\x81\x3f\0\0", "4:2:0": b"\x81\x1f\x0c\0"}


def unwrap(avif: bytes) -> tuple[bytes, bytes]:
    """The bodies of the sequence header and of the frame, from a file that our own encoder wrote."""
    position = 0
    while avif[position + 4 : position + 8] != b"mdat":
        position += struct.unpack_from(">I", avif, position)[0]
    position += 8
    bodies = {}
    while position < len(avif):
        kind = avif[position] >> 3
        length, position = _read_length(avif, position + 1)
        bodies[kind] = avif[position : position + length]
        position += length
    return bodies[_SEQUENCE_OBU], bodies[_FRAME_OBU]


def wrap(sequence: Sequence, frame: bytes) -> bytes:
    stream = _obu(_SEQUENCE_OBU, sequence.header()) + _obu(_FRAME_OBU, frame)
    brands = _box(b"ftyp", b"avif", bytes(4), b"avifmif1miaf")
    offset = len(brands) + len(_meta(sequence, 0, 0)) + 8
    return brands + _meta(sequence, offset, len(stream)) + _box(b"mdat", stream)


def _meta(sequence: Sequence, offset: int, length: int) -> bytes:
    version = bytes(4)
    planes = sequence.planes
    properties = _box(
        b"ipco",
        _box(b"ispe", version, struct.pack(">II", *sequence.size)),
        _box(b"pixi", version, bytes([planes] + [8] * planes)),
        _box(b"av1C", _AV1_CONFIGURATION[sequence.subsampling]),
        _box(b"colr", b"nclx", struct.pack(">HHHB", 1, 13, 6, 0x80)),
    )
    associations = _box(b"ipma", version, struct.pack(">IH5B", 1, 1, 4, 1, 2, 0x83, 4))
    return _box(
        b"meta",
        version,
        _box(b"hdlr", version, bytes(4), b"pict", bytes(13)),
        _box(b"pitm", version, b"\0\1"),
        _box(b"iloc", version, struct.pack(">5H2I", 0x4400, 1, 1, 0, 1, offset, length)),
        _box(b"iinf", version, b"\0\1", _box(b"infe", b"\2\0\0\0\0\1\0\0av01\0")),
        _box(b"iprp", properties, associations),
    )


def _box(kind: bytes, *parts: bytes) -> bytes:
    body = b"".join(parts)
    return struct.pack(">I", 8 + len(body)) + kind + body


def _obu(kind: int, body: bytes) -> bytes:
    header = bytearray([kind << 3 | 2])
    length = len(body)
    while length >= 0x80:
        header.append(length & 0x7F | 0x80)
        length >>= 7
    return bytes(header) + bytes([length]) + body


def _read_length(data: bytes, position: int) -> tuple[int, int]:
    """A LEB128 number, and the position after it."""
    length = shift = 0
    while True:
        byte = data[position]
        position += 1
        length |= (byte & 0x7F) << shift
        shift += 7
        if byte < 0x80:
            return length, position
