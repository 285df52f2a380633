"""The label at the end of a transfer's body: its reference, and its link to a case. It is read backwards.

reference | part * 64 + the reference's length
agent | agent's length | case | reference | flags + the reference's length | part * 64 + 63
"""

import unicodedata

from wirephoto.errors import OptionError, SmsError
from wirephoto.wire.cases import CASE_BYTES, LONGEST_AGENT, PARTS, CaseLink

LONGEST_REFERENCE = 40
_LENGTHS = 64
_LONG_FORM = _LENGTHS - 1
_HAS_CASE = 0x80
_HAS_AGENT = 0x40


def pack_label(reference: str, link: CaseLink) -> bytes:
    label, part = reference_bytes(reference), PARTS.index(link.part) * _LENGTHS
    if not (link.case or link.agent):
        return label + bytes([part + len(label)])
    flags, before = 0, b""
    if link.agent:
        agent = cut_to(link.agent, LONGEST_AGENT)
        flags, before = _HAS_AGENT, agent + bytes([len(agent)])
    if link.case:
        flags, before = flags + _HAS_CASE, before + bytes.fromhex(link.case)[-CASE_BYTES:]
    return before + label + bytes([flags + len(label), part + _LONG_FORM])


def split_label(body: bytes) -> tuple[bytes, str, CaseLink]:
    """What stands before the label, the reference, and the link."""
    rest = bytearray(body)

    def take(count: int, most: int) -> bytes:
        if count > min(most, len(rest)):
            raise SmsError("the transfer's reference is malformed")
        taken = bytes(rest[len(rest) - count :])
        del rest[len(rest) - count :]
        return taken

    part, length = divmod(take(1, 1)[0], _LENGTHS)
    flags = take(1, 1)[0] if length == _LONG_FORM else length
    reference = take(flags % _LENGTHS, LONGEST_REFERENCE)
    case = take(CASE_BYTES, CASE_BYTES) if flags & _HAS_CASE else b""
    agent = take(take(1, 1)[0], LONGEST_AGENT) if flags & _HAS_AGENT else b""
    return bytes(rest), readable(reference), CaseLink(PARTS[part], case.hex(), readable(agent))


def cut_to(text: str, most: int) -> bytes:
    """As many whole characters as fit in `most` bytes of UTF-8."""
    return text.encode(errors="replace")[:most].decode(errors="ignore").encode()


def reference_bytes(reference: str) -> bytes:
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in reference):
        raise OptionError("the reference may not hold control characters")
    label = reference.encode()
    if len(label) > LONGEST_REFERENCE:
        raise OptionError(f"the reference takes {len(label)} bytes; at most {LONGEST_REFERENCE} travel")
    return label


def readable(label: bytes) -> str:
    """Text from the wire, with nothing in it that a database or a terminal would trip on."""
    text = label.decode(errors="replace")
    return "".join("\ufffd" if unicodedata.category(character) == "Cc" else character for character in text)
