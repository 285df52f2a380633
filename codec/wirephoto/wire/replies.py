"""What the receiver tells a device. Each reply is a sealed transfer of a single frame.

Senders stay in the field for years, so there is one set of replies for them all. Members that came later
stand where earlier senders do not look: after a reply's fixed fields, or in its transfer's reference.
"""

import base64
import binascii
import secrets
import struct
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, get_args

from wirephoto.errors import OptionError, SmsError
from wirephoto.wire.cases import PARTS, Part, part_bits, parts_in
from wirephoto.wire.frames import Kind, frames_in
from wirephoto.wire.keys import Key
from wirephoto.wire.labels import cut_to, readable
from wirephoto.wire.transfer import Transfer, shard_sizes
from wirephoto.wire.transports import Sms, Transport, frame_size, to_sms

Outcome = Literal["approved", "rejected", "retake"]
Stale = Literal["designs", "form"]
MOST_REASONS = 4
LONGEST_NOTE = 72
LONGEST_WAIT = 0xFFFF

_OUTCOMES: tuple[Outcome, ...] = get_args(Outcome)
_RECEIVED = 1
_MORE = 2
_DECISION = 3
_CLOSE_UP = 4
_STALE_BITS: dict[Stale, int] = {"designs": 0x40, "form": 0x80}
_STAMP_BYTES = 6
_TICKET_BITS = 31
_START = struct.Struct(">B10s")
_RECEIPT = struct.Struct(">8sHB")
_REQUEST = struct.Struct(">I4HBB?")


@dataclass(frozen=True)
class Received:
    """The transfer is whole."""

    transfer_id: str
    digest: bytes
    wait: int = 0
    """The minutes in which a decision is likely, before which asking for it is a waste. 0 if unknown."""
    stale: tuple[Stale, ...] = ()
    """What the sender holds an old copy of."""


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
    """Counts the decisions that this one follows, up to 255. Senders that know no stamp go by it."""
    stamp: int = 0
    """See `next_stamp`. Of two decisions, the one with the higher stamp stands, whichever arrives last."""
    parts: tuple[Part, ...] = ()
    """Those to take again."""
    stale: tuple[Stale, ...] = ()


@dataclass(frozen=True)
class CloseUpRequest:
    """A reviewer asks for a closer look at the original photo."""

    transfer_id: str
    ticket: int
    """Names the request in its answer, and lets one that is delivered twice be answered once."""
    box: tuple[int, int, int, int]
    sms: int
    """The most that the answer may take."""
    part: Part | None = None
    """None stands for the transfer's first or only picture."""
    whole: bool = False
    """The whole photo that the part was cut from. The box is then empty, which an earlier sender refuses."""


Reply = Received | SendMore | Decided | CloseUpRequest


def next_stamp(now: datetime, last: int = 0) -> int:
    """Milliseconds since 1970. Unlike a count, they do not repeat when the centre is restored."""
    return max(round(now.timestamp() * 1000), last + 1)


def new_ticket() -> int:
    """Random, so that a restored centre does not give a new request the name of an old one."""
    return 1 + secrets.randbelow((1 << _TICKET_BITS) - 1)


def reply_sms(reply: Reply, key: Key, transport: Transport, keyword: str = "") -> Sms:
    """The reply as one SMS. Its random serial makes each one differ, as some gateways drop a repeat."""
    if not key.seals:
        raise OptionError("a reply needs a device key")
    size = frame_size(transport, keyword)
    rider = _rider(reply) if isinstance(reply, Decided) else ""
    (room,) = shard_sizes(size, 1, rider, version=1)
    transfer = Transfer.pack(Kind.REPLY, _pack(reply, room), size, key, rider)
    return to_sms(transfer.frames([0])[0].seal(key), keyword)


def replies_in(sms: Sms, key: Key) -> list[Reply]:
    """The authentic replies in one SMS. Those of a type that this release does not know are passed over."""
    replies = []
    for frame in frames_in(sms, key):
        if frame.header.kind is Kind.REPLY and frame.header.sealed:
            try:
                contents = Transfer.assemble([frame], key).contents
            except SmsError:
                continue
            if reply := _unpack(contents.shards[0] or b"", contents.reference):
                replies.append(reply)
    return replies


def _pack(reply: Reply, room: int) -> bytes:
    name = bytes.fromhex(reply.transfer_id)
    match reply:
        case Received():
            return _START.pack(_RECEIVED, name) + _RECEIPT.pack(
                reply.digest, min(reply.wait, LONGEST_WAIT), _stale_bits(reply.stale)
            )
        case SendMore():
            return _START.pack(_MORE, name) + bytes([reply.count, reply.round])
        case Decided():
            reasons = bytes(reply.reasons[:MOST_REASONS]).ljust(MOST_REASONS, b"\0")
            verdict = bytes([_OUTCOMES.index(reply.outcome), min(reply.revision, 255)])
            start = _START.pack(_DECISION, name) + verdict + reasons
            return start + cut_to(" ".join(reply.note.split()), min(LONGEST_NOTE, room - len(start)))
        case CloseUpRequest():
            return _START.pack(_CLOSE_UP, name) + _REQUEST.pack(
                reply.ticket, *reply.box, reply.sms, PARTS.index(reply.part), reply.whole
            )


def _unpack(payload: bytes, rider: str) -> Reply | None:
    kind, name = _START.unpack_from(payload)
    body = payload[_START.size :]
    if kind == _RECEIVED:
        digest, wait, flags = _RECEIPT.unpack_from(body)
        return Received(name.hex(), digest, wait, _stale_in(flags))
    if kind == _MORE:
        return SendMore(name.hex(), body[0], body[1])
    if kind == _CLOSE_UP:
        ticket, x, y, width, height, sms, part, whole = _REQUEST.unpack_from(body)
        if part < len(PARTS):
            return CloseUpRequest(name.hex(), ticket, (x, y, width, height), sms, PARTS[part], whole)
    if kind == _DECISION and body[0] < len(_OUTCOMES):
        reasons, note = body[2 : 2 + MOST_REASONS], body[2 + MOST_REASONS :]
        flags, stamp = _read_rider(rider)
        return Decided(
            name.hex(),
            _OUTCOMES[body[0]],
            tuple(filter(None, reasons)),
            readable(note.rstrip(b"\0")),
            body[1],
            stamp,
            parts_in(flags),
            _stale_in(flags),
        )
    return None


def _rider(decision: Decided) -> str:
    """A decision's note runs to the end of its payload, so its later members travel as the reference."""
    flags = part_bits(decision.parts) + _stale_bits(decision.stale)
    if not (flags or decision.stamp):
        return ""
    return base64.b64encode(bytes([flags]) + decision.stamp.to_bytes(_STAMP_BYTES)).decode().rstrip("=")


def _read_rider(rider: str) -> tuple[int, int]:
    """The flags and the stamp."""
    try:
        data = base64.b64decode(rider.encode() + b"==")
    except binascii.Error:
        data = b""
    return int.from_bytes(data[:1]), int.from_bytes(data[1 : 1 + _STAMP_BYTES])


def _stale_bits(stale: Collection[Stale]) -> int:
    return sum(bit for name, bit in _STALE_BITS.items() if name in stale)


def _stale_in(flags: int) -> tuple[Stale, ...]:
    return tuple(name for name, bit in _STALE_BITS.items() if flags & bit)
