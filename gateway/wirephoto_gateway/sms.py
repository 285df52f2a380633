"""An opaque SMS, what one holds, and the header that may stand in front of it."""

import re
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

Transport = Literal["binary", "android", "text"]

MAX_BYTES = 140
MAX_CHARACTERS = 160
PORT_HEADER_BYTES = 7

_PORT_HEADER_START = b"\x06\x05\x04"
# These have the same code in ASCII and in the GSM alphabet, so no provider recodes or splits them.
_PLAIN_TEXT = re.compile(r"""[A-Za-z0-9 !"#%&'()*+,\-./:;<=>?]*""")


@dataclass(frozen=True, slots=True)
class Sms:
    """One SMS. `number` is the other party: the sender of one that arrived, the recipient of one to send."""

    number: str
    body: bytes | str
    _: KW_ONLY
    other_readings: tuple[bytes | str, ...] = field(default=(), compare=False)
    """What else the same bytes may mean. Only whoever can check the content knows which is right."""
    is_segment: bool = field(default=False, compare=False)
    """One segment of a long message, with the edges of the segments on either side."""

    @property
    def readings(self) -> tuple[bytes | str, ...]:
        return self.body, *self.other_readings


@dataclass(frozen=True, slots=True)
class Segment:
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
    other_ids: tuple[str, ...] = field(default=(), compare=False)
    """Other spellings of the id. Each kind of spelling keeps its place, and is "" where there is none."""


Event = Sms | Segment | Report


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
