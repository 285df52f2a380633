"""SMPP 3.4 protocol data units to and from bytes. No I/O."""

import struct
from dataclasses import dataclass, field
from enum import IntEnum

HEADER = struct.Struct(">IIII")
RESPONSE = 0x80000000
LONGEST_PDU = 70_000  # a full message_payload and the fields around it

HAS_HEADER = 0x40
MESSAGE_TYPE = 0x3C
RECEIPT = 0x04

_VERSION = 0x34
# Types of number.
_INTERNATIONAL = 1
_ALPHANUMERIC = 5


class Command(IntEnum):
    BIND_TRANSMITTER = 0x02
    SUBMIT_SM = 0x04
    DELIVER_SM = 0x05
    UNBIND = 0x06
    BIND_TRANSCEIVER = 0x09
    ENQUIRE_LINK = 0x15
    ALERT_NOTIFICATION = 0x102
    DATA_SM = 0x103
    GENERIC_NACK = RESPONSE


class Status(IntEnum):
    OK = 0x00
    INVALID_LENGTH = 0x01
    INVALID_COMMAND = 0x03
    NOT_BOUND = 0x04
    ALREADY_BOUND = 0x05
    SYSTEM_ERROR = 0x08
    INVALID_SOURCE_ADDRESS = 0x0A
    INVALID_DESTINATION_ADDRESS = 0x0B
    BIND_FAILED = 0x0D
    INVALID_PASSWORD = 0x0E
    INVALID_SYSTEM_ID = 0x0F
    QUEUE_FULL = 0x14
    SUBMIT_FAILED = 0x45
    THROTTLED = 0x58
    TEMPORARY_APPLICATION_ERROR = 0x64
    PERMANENT_APPLICATION_ERROR = 0x65


class Tag(IntEnum):
    RECEIPTED_MESSAGE_ID = 0x001E
    SAR_REFERENCE = 0x020C
    SAR_TOTAL = 0x020E
    SAR_INDEX = 0x020F
    MESSAGE_PAYLOAD = 0x0424
    MESSAGE_STATE = 0x0427


class MalformedPduError(ValueError):
    """The peer's bytes are not SMPP."""


@dataclass(frozen=True, slots=True)
class Pdu:
    command: int
    status: int
    sequence: int
    body: bytes = b""

    def __bytes__(self) -> bytes:
        return HEADER.pack(HEADER.size + len(self.body), self.command, self.status, self.sequence) + self.body

    def response(self, status: int = Status.OK, body: bytes = b"") -> "Pdu":
        return Pdu(self.command | RESPONSE, status, self.sequence, body)


@dataclass(frozen=True, slots=True)
class Delivery:
    """What a deliver_sm or data_sm brings."""

    source: str
    esm_class: int
    data_coding: int
    data: bytes
    options: dict[int, bytes] = field(default_factory=dict)


def describe(status: int) -> str:
    names = {known.value: known.name.lower().replace("_", " ") for known in Status}
    return f"{names.get(status, 'refused')} (SMPP status 0x{status:02X})"


def bind_body(system_id: str, password: str, system_type: str) -> bytes:
    return _string(system_id) + _string(password) + _string(system_type) + bytes([_VERSION, 0, 0, 0])


def submit_body(source: str, destination: str, data: bytes, *, data_coding: int, esm_class: int) -> bytes:
    """A submit_sm that asks for a receipt and leaves priority, schedule and validity to the centre."""
    return b"".join(
        [
            _string(""),  # service_type
            _address(source),
            _address(destination),
            bytes([esm_class, 0, 0]),  # protocol_id, priority_flag
            _string("") * 2,  # schedule_delivery_time, validity_period
            bytes(
                [1, 0, data_coding, 0, len(data)]
            ),  # registered_delivery, replace_if_present, ..., sm_length
            data,
        ]
    )


def read_delivery(pdu: Pdu) -> Delivery:
    reader = _Reader(pdu.body)
    reader.string()  # service_type
    source = reader.address()
    reader.address()
    esm_class = reader.integer()
    if pdu.command == Command.DATA_SM:
        reader.take(1)  # registered_delivery
        data_coding, data = reader.integer(), b""
    else:
        reader.take(2)  # protocol_id, priority_flag
        reader.string()  # schedule_delivery_time
        reader.string()  # validity_period
        reader.take(2)  # registered_delivery, replace_if_present
        data_coding = reader.integer()
        reader.take(1)  # sm_default_msg_id
        data = reader.take(reader.integer())
    options = reader.options()
    return Delivery(source, esm_class, data_coding, data or options.get(Tag.MESSAGE_PAYLOAD, b""), options)


def read_string(data: bytes) -> str:
    return data.partition(b"\0")[0].decode("latin-1")


def _string(text: str) -> bytes:
    return text.encode("latin-1", "replace").replace(b"\0", b"") + b"\0"


def _address(number: str) -> bytes:
    if number.startswith("+"):
        return bytes([_INTERNATIONAL, 1]) + _string(number[1:])
    named = number and not number.isdigit()
    return bytes([_ALPHANUMERIC if named else 0, 0]) + _string(number)


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self._at = 0

    def take(self, count: int) -> bytes:
        if self._at + count > len(self._data):
            raise MalformedPduError("the PDU ends inside a field")
        self._at += count
        return self._data[self._at - count : self._at]

    def integer(self, size: int = 1) -> int:
        return int.from_bytes(self.take(size))

    def string(self) -> str:
        end = self._data.find(b"\0", self._at)
        if end < 0:
            raise MalformedPduError("the PDU ends inside a string")
        return read_string(self.take(end + 1 - self._at))

    def address(self) -> str:
        kind, _plan = self.take(2)
        number = self.string()
        return f"+{number}" if kind == _INTERNATIONAL and number.isdigit() and number[0] != "0" else number

    def options(self) -> dict[int, bytes]:
        options = {}
        while len(self._data) - self._at >= 4:  # some centres pad the end
            tag = self.integer(2)
            options[tag] = self.take(self.integer(2))
        return options
