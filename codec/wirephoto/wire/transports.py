"""The three ways that an SMS carries a frame, and finding frames again in what a carrier delivers."""

import re
import string
from collections.abc import Iterator
from typing import Literal

from wirephoto.errors import OptionError

Transport = Literal["binary", "android", "text"]
Sms = bytes | str
"""The bytes of a data SMS, or the characters of a text one."""

_DATA_SIZES: dict[Transport, int] = {"binary": 140, "android": 133}
_TEXT_SIZE = 119
_KEYWORD_TEXT_SIZE = 110
_CHARACTERS = {_TEXT_SIZE: 160, _KEYWORD_TEXT_SIZE: 148}
FRAME_SIZES = (*_DATA_SIZES.values(), *_CHARACTERS)

_ALPHABET = string.digits + string.ascii_uppercase + string.ascii_lowercase
_DIGITS = {character: value for value, character in enumerate(_ALPHABET)}
_KEYWORD = re.compile("[A-Za-z0-9]{1,11}")
_NOT_ALPHABET = re.compile("[^A-Za-z0-9]+")
_PORT_HEADER = b"\x06\x05\x04"
_PORT_HEADER_SIZE = 7


def frame_size(transport: Transport, keyword: str = "") -> int:
    """The bytes in each frame. A routing keyword takes its room from the frame."""
    if keyword and transport != "text":
        raise OptionError("a routing keyword needs the text transport")
    if keyword and not _KEYWORD.fullmatch(keyword):
        raise OptionError("a routing keyword is 1 to 11 unaccented letters or digits")
    if transport == "text":
        return _KEYWORD_TEXT_SIZE if keyword else _TEXT_SIZE
    if transport not in _DATA_SIZES:
        raise OptionError(f"unknown transport {transport!r}: choose binary, android or text")
    return _DATA_SIZES[transport]


def transport_of(size: int) -> Transport:
    return next((name for name, data_size in _DATA_SIZES.items() if data_size == size), "text")


def to_sms(frame: bytes, keyword: str = "") -> Sms:
    if len(frame) not in _CHARACTERS:
        return frame
    number, characters = int.from_bytes(frame), []
    for _ in range(_CHARACTERS[len(frame)]):
        number, digit = divmod(number, len(_ALPHABET))
        characters.append(_ALPHABET[digit])
    return f"{keyword} {''.join(reversed(characters))}".lstrip()


def to_line(sms: Sms) -> str:
    """An SMS as it stands in a list or in JSON: hex for data, the text itself for text."""
    return sms if isinstance(sms, str) else sms.hex()


def whole_frames(sms: Sms) -> Iterator[bytes]:
    """The bytes that may be a frame if the SMS came as it was sent, or with a header or words around it."""
    if isinstance(sms, bytes):
        for data in {sms, sms[_PORT_HEADER_SIZE:] if sms.startswith(_PORT_HEADER) else sms}:
            if len(data) in _DATA_SIZES.values():
                yield data
        # Some gateways hand over a text SMS as its bytes.
        sms = sms.replace(b"\0", b"").decode("latin-1")
    for word in _NOT_ALPHABET.split(sms):
        if len(word) in _CHARACTERS.values():
            yield from buried_frames(word)


def buried_frames(sms: Sms) -> Iterator[bytes]:
    """The bytes of every run of letters and digits as long as a frame, whatever spaces were added or lost."""
    text = sms if isinstance(sms, str) else sms.decode("latin-1")
    digits = [_DIGITS[character] for character in _NOT_ALPHABET.sub("", text)]
    for size, length in _CHARACTERS.items():
        window, modulus = 0, len(_ALPHABET) ** length
        for end, digit in enumerate(digits, 1):
            window = (window * len(_ALPHABET) + digit) % modulus
            if end >= length and window.bit_length() <= 8 * size:
                yield window.to_bytes(size)


def letters_in(sms: Sms) -> int:
    return len(_NOT_ALPHABET.sub("", sms if isinstance(sms, str) else sms.decode("latin-1")))
