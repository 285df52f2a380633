"""From the bytes that a network delivers to an SMS: the header in front, and how the rest is coded."""

from collections.abc import Iterator

from wirephoto_gateway.sms import MAX_BYTES, Segment, Sms

DEFAULT_ALPHABET = 0

# Elements of a user data header, as identifier: length.
_CONCATENATION = {0x00: 3, 0x08: 4}  # With an 8-bit and a 16-bit reference.
_USUAL = _CONCATENATION | {0x04: 2, 0x05: 4, 0x24: 1, 0x25: 1}  # Also ports, and national alphabets.
_BINARY_CODINGS = (2, 4)
_UCS2 = 8
_SHORT_CONCATENATION_HEADER = 6


def read_user_data(
    number: str, data: bytes, data_coding: int, header: bytes, *, is_segment: bool = False
) -> Sms | Segment:
    """What `data` says, after `header`, under an SMPP `data_coding`.

    Under the default alphabet one centre sends a byte for each character, another packs them into seven
    bits, and a third passes binary through. Nothing says which, so the SMS carries all three readings.
    """
    coding = _alphabet(data_coding)
    if coding in _BINARY_CODINGS:
        return under_header(Sms(number, data), header)
    if coding == _UCS2:
        return under_header(Sms(number, data.decode("utf-16-be", "replace")), header)
    text = data.decode("latin-1")
    # A whole SMS of packed or binary bytes has high bits set, but a short last segment may not.
    if data.isascii() and not (header or is_segment):
        return Sms(number, text)
    readings: list[bytes | str] = [data, _unpack(data, len(header))]
    if len(data) > MAX_BYTES and not (header or is_segment):
        readings.append(_unpack_joined(data))
    return under_header(Sms(number, text, other_readings=tuple(readings)), header)


def flagged_header(data: bytes) -> bytes:
    """The header of an SMS that is flagged as having one, length byte included."""
    return data[: data[0] + 1] if data else b""


def unflagged_header(data: bytes) -> bytes:
    """A header that a gateway left in front without saying so. Its elements give it away."""
    header = flagged_header(data)
    if not header or len(header) <= data[0]:
        return b""
    covered = 1
    for identifier, element in _elements(header):
        if _USUAL.get(identifier) != len(element):
            return b""
        covered += 2 + len(element)
    return header if covered == len(header) > 1 else b""


def under_header(sms: Sms, header: bytes) -> Sms | Segment:
    """`sms` as a Segment if its user data header, length byte included, says that it is one."""
    for identifier, element in _elements(header):
        if _CONCATENATION.get(identifier) == len(element):
            return as_segment(sms, element[:-2].hex(), index=element[-1], total=element[-2])
    return sms


def as_segment(sms: Sms, reference: str, *, index: int, total: int) -> Sms | Segment:
    """GSM 03.40 has a receiver ignore a numbering that makes no sense."""
    return Segment(sms, reference, index, total) if 1 <= index <= total and 1 < total <= 255 else sms


def _elements(header: bytes) -> Iterator[tuple[int, bytes]]:
    at = 1
    while at + 2 <= len(header):
        identifier, length = header[at : at + 2]
        yield identifier, header[at + 2 : at + 2 + length]
        at += 2 + length


def _alphabet(data_coding: int) -> int:
    """From 0x10 up, a `data_coding` is a GSM data coding scheme, which also holds a message class."""
    if data_coding >= 0xF0:
        return data_coding & 0x04
    return data_coding & 0x0C if 0x10 <= data_coding < 0x80 else data_coding


def _unpack(data: bytes, header_length: int) -> str:
    """Packed characters start at a multiple of seven bits, counted from the start of the header.

    Letters, digits and the space have their ASCII codes in the GSM alphabet, and no others matter here.
    """
    aligned = bytes(header_length) + data
    characters = bytearray()
    for start in range(0, len(aligned), 7):
        group = aligned[start : start + 7]
        bits = int.from_bytes(group, "little")
        characters += bytes(bits >> shift & 0x7F for shift in range(0, 8 * len(group) - 6, 7))
    return characters[-(-8 * header_length // 7) :].decode("ascii")


def _unpack_joined(data: bytes) -> str:
    """Jasmin joins packed segments as bytes, so each still starts with the bit that padded its header."""
    size = MAX_BYTES - _SHORT_CONCATENATION_HEADER
    segments = (data[start : start + size] for start in range(0, len(data), size))
    return "".join(_unpack(segment, _SHORT_CONCATENATION_HEADER) for segment in segments)
