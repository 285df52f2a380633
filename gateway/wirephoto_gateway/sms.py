"""An opaque SMS, what one holds, and the header that may stand in front of it."""

import re
from dataclasses import dataclass
from typing import Literal

Transport = Literal["binary", "android", "text"]

MAX_BYTES = 140
MAX_CHARACTERS = 160
PORT_HEADER_BYTES = 7

_PORT_HEADER_START = b"\x06\x05\x04"
_CONCATENATION_ELEMENTS = {0x00: 3, 0x08: 4}  # identifier: length, for 8-bit and 16-bit references
# These have the same code in ASCII and in the GSM alphabet, so no provider recodes or splits them.
_PLAIN_TEXT = re.compile(r"""[A-Za-z0-9 !"#%&'()*+,\-./:;<=>?]*""")


@dataclass(frozen=True, slots=True)
class Sms:
    """One SMS. `number` is the other party: the sender of one that arrived, the recipient of one to send."""

    number: str
    body: bytes | str


@dataclass(frozen=True, slots=True)
class Part:
    """A piece of a long message that the provider has not joined for us. `index` counts from 1."""

    sms: Sms
    reference: str
    index: int
    total: int


@dataclass(frozen=True, slots=True)
class Report:
    """The carrier's last word on an SMS that we sent."""

    message_id: str
    delivered: bool


Event = Sms | Part | Report


def check_fits(body: bytes | str, transport: Transport = "binary") -> None:
    """Raise ValueError unless `body` goes as one SMS. Providers cut or split a longer one in silence."""
    if not body:
        raise ValueError("the SMS is empty")
    if isinstance(body, str):
        if len(body) > MAX_CHARACTERS:
            raise ValueError(f"{len(body)} characters are more than the {MAX_CHARACTERS} that one SMS holds")
        if not _PLAIN_TEXT.fullmatch(body):
            raise ValueError("the text has characters other than letters, digits and plain punctuation")
    elif transport == "text":
        raise ValueError("this gateway carries text only, and the SMS is binary")
    elif len(body) > (room := MAX_BYTES - (PORT_HEADER_BYTES if transport == "android" else 0)):
        raise ValueError(f"{len(body)} bytes are more than the {room} that one {transport} SMS holds")


def port_header(port: int) -> bytes:
    """The header that makes Android hand a data SMS to the app listening on `port`."""
    return _PORT_HEADER_START + port.to_bytes(2) + bytes(2)


def strip_port_header(data: bytes) -> bytes:
    """Remove a port header that a gateway left in front without saying so."""
    return data[PORT_HEADER_BYTES:] if data.startswith(_PORT_HEADER_START) else data


def decode_body(data: bytes, data_coding: int) -> bytes | str:
    """Bytes or text, as an SMPP `data_coding` says. From 0x10 up, that is a GSM data coding scheme."""
    if data_coding >= 0xF0:
        data_coding &= 0x04
    elif 0x10 <= data_coding < 0x80:
        data_coding &= 0x0C
    if data_coding in (2, 4):
        return data
    return data.decode("utf-16-be" if data_coding == 8 else "latin-1", "replace")


def under_header(sms: Sms, header: bytes) -> Sms | Part:
    """`sms` as a Part if its user data header, length byte included, says that it is one."""
    at = 1
    while at + 2 <= len(header):
        identifier, length = header[at : at + 2]
        element = header[at + 2 : at + 2 + length]
        if _CONCATENATION_ELEMENTS.get(identifier) == len(element):
            return as_part(sms, element[:-2].hex(), index=element[-1], total=element[-2])
        at += 2 + length
    return sms


def as_part(sms: Sms, reference: str, *, index: int, total: int) -> Sms | Part:
    """GSM 03.40 has a receiver ignore a numbering that makes no sense."""
    return Part(sms, reference, index, total) if 1 <= index <= total and 1 < total <= 255 else sms
