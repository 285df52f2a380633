"""What the receiver tells a device. Each reply is a sealed transfer of a single frame."""

import struct
from dataclasses import dataclass
from typing import Literal, get_args

from wirephoto.errors import OptionError, SmsError
from wirephoto.wire.frames import Kind, frames_in
from wirephoto.wire.keys import Key
from wirephoto.wire.labels import cut_to, readable
from wirephoto.wire.transfer import Transfer
from wirephoto.wire.transports import Sms, Transport, frame_size, to_sms

Outcome = Literal["approved", "rejected", "retake"]
MOST_REASONS = 4
LONGEST_NOTE = 72

_OUTCOMES: tuple[Outcome, ...] = get_args(Outcome)
_RECEIVED, _MORE, _DECISION, _CLOSE_UP = 1, 2, 3, 4
_START = struct.Struct(">B10s")
_REQUEST = struct.Struct(">I4HB")


@dataclass(frozen=True)
class Received:
    """The transfer is whole."""

    transfer_id: str
    digest: bytes


@dataclass(frozen=True)
class SendMore:
    """The transfer has stalled."""

    transfer_id: str
    count: int
    round: int
    """Counts the requests for this transfer, so that one delivered twice is answered once."""


@dataclass(frozen=True)
class Decided:
    transfer_id: str
    outcome: Outcome
    reasons: tuple[int, ...] = ()
    """Up to four codes, each from 1 to 255."""
    note: str = ""
    """Cut to 72 bytes of UTF-8 when sent."""
    revision: int = 0
    """Of two decisions on one transfer, the higher revision stands, whichever arrives last."""


@dataclass(frozen=True)
class CloseUpRequest:
    """A reviewer asks for a part of the original photo."""

    transfer_id: str
    ticket: int
    """Names the request in its answer, and lets one that is delivered twice be answered once."""
    box: tuple[int, int, int, int]
    sms: int
    """The most that the answer may take."""


Reply = Received | SendMore | Decided | CloseUpRequest


def reply_sms(reply: Reply, key: Key, transport: Transport, keyword: str = "") -> Sms:
    """The reply as one SMS. Its random serial makes each one differ, as some gateways drop a repeat."""
    if not key.seals:
        raise OptionError("a reply needs a device key")
    transfer = Transfer.pack(Kind.REPLY, _pack(reply), frame_size(transport, keyword), key)
    return to_sms(transfer.frames([0])[0].seal(key), keyword)


def replies_in(sms: Sms, key: Key) -> list[Reply]:
    """The authentic replies in one SMS. Those of a type that this release does not know are passed over."""
    replies = []
    for frame in frames_in(sms, key):
        if frame.header.kind is Kind.REPLY and frame.header.sealed:
            try:
                reply = _unpack(Transfer.assemble([frame], key).contents.parts[0] or b"")
            except SmsError:
                continue
            if reply:
                replies.append(reply)
    return replies


def _pack(reply: Reply) -> bytes:
    name = bytes.fromhex(reply.transfer_id)
    match reply:
        case Received():
            return _START.pack(_RECEIVED, name) + reply.digest
        case SendMore():
            return _START.pack(_MORE, name) + bytes([reply.count, reply.round])
        case Decided():
            reasons = bytes(reply.reasons[:MOST_REASONS]).ljust(MOST_REASONS, b"\0")
            note = cut_to(" ".join(reply.note.split()), LONGEST_NOTE)
            verdict = bytes([_OUTCOMES.index(reply.outcome), reply.revision])
            return _START.pack(_DECISION, name) + verdict + reasons + note
        case CloseUpRequest():
            return _START.pack(_CLOSE_UP, name) + _REQUEST.pack(reply.ticket, *reply.box, reply.sms)


def _unpack(payload: bytes) -> Reply | None:
    kind, name = _START.unpack_from(payload)
    body = payload[_START.size :]
    if kind == _RECEIVED:
        return Received(name.hex(), body[:8])
    if kind == _MORE:
        return SendMore(name.hex(), body[0], body[1])
    if kind == _CLOSE_UP:
        ticket, x, y, width, height, sms = _REQUEST.unpack_from(body)
        return CloseUpRequest(name.hex(), ticket, (x, y, width, height), sms)
    if kind == _DECISION and body[0] < len(_OUTCOMES):
        reasons, note = body[2 : 2 + MOST_REASONS], body[2 + MOST_REASONS :]
        return Decided(
            name.hex(),
            _OUTCOMES[body[0]],
            tuple(filter(None, reasons)),
            readable(note.rstrip(b"\0")),
            body[1],
        )
    return None
