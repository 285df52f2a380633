"""A sender's request for a decision that has not come. It is one frame, and is not acknowledged."""

import struct
from dataclasses import dataclass

from wirephoto.errors import SmsError
from wirephoto.wire.frames import Frame, Kind
from wirephoto.wire.keys import Key
from wirephoto.wire.transfer import Transfer
from wirephoto.wire.transports import Sms

MOST_ROUNDS = 255

_ASK = struct.Struct(">10sB")


@dataclass(frozen=True)
class Ask:
    transfer_id: str
    round: int
    """Counts the asks for this transfer, so that one delivered twice is answered once."""


def ask_sms(ask: Ask, key: Key, frame_size: int, keyword: str = "") -> Sms:
    payload = _ASK.pack(bytes.fromhex(ask.transfer_id), ask.round)
    return Transfer.pack(Kind.ASK, payload, frame_size, key, version=3).sms([0], key, keyword)[0]


def read_ask(frame: Frame, key: Key) -> Ask | None:
    """None if the opened frame is anything else. Only an enrolled device has decisions to ask for."""
    if frame.header.kind is not Kind.ASK or not frame.header.sealed:
        return None
    try:
        payload = Transfer.assemble([frame], key).contents.shards[0] or b""
    except SmsError:
        return None
    transfer_id, round_ = _ASK.unpack_from(payload.ljust(_ASK.size, b"\0"))
    return Ask(transfer_id.hex(), round_)
