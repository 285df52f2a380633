"""One frame: the content of one SMS, which names its slot and proves itself on its own.

    byte 0      0x80 + k if sealed, 0x10 + k if not, where k (1 to 100) frames rebuild the transfer
    bytes 1-3   kind (2 bits) and serial (22 bits)
    byte 4      index
    bytes 5-8   check, which also tells the version
    the rest    from version 2 the mark, and then one shard; encrypted if sealed

The check is also the cipher's initial value (the SIV construction), so a sender keeps no nonce to lose.
"""

import enum
import hmac
from dataclasses import dataclass
from typing import Literal

from wirephoto.wire.keys import NO_KEY, Key
from wirephoto.wire.transports import Sms, Transport, buried_frames, letters_in, transport_of, whole_frames
from wirephoto_models.native import aes_ctr

Version = Literal[1, 2, 3]

MOST_NEEDED = 100
SERIALS = 1 << 22
OVERHEAD = 9
_HEAD = 5
_SEALED = 0x80
_UNSEALED = 0x10
MARKED = 4
"""The bytes of a digest that the marks carry. From version 2, they end the id."""
_ID_BYTES = 10
_CHECKS: dict[Version, str] = {3: "frame 3", 2: "frame 2", 1: "frame"}
_SHORTEST_TEXT_FRAME = 148


class Kind(enum.IntEnum):
    """What a transfer holds. Every frame tells, as the one with the payload's first byte may be lost."""

    PHOTO = 0
    CARD = 1
    RESILIENT = 2
    REPLY = 3
    CLOSE_UP = 4
    CASE = 5
    ASK = 6
    FACE = 7
    """The customer's part of a case. It never has frames of its own."""


_KINDS: dict[Version, tuple[Kind, ...]] = {
    1: (Kind.PHOTO, Kind.CARD, Kind.RESILIENT, Kind.REPLY),
    2: (Kind.PHOTO, Kind.CARD, Kind.RESILIENT, Kind.CLOSE_UP),
    3: (Kind.CASE, Kind.ASK),
}
"""A frame states its kind as a place in its version's list."""
_KIND_CODES = {kind: code for kinds in _KINDS.values() for code, kind in enumerate(kinds)}


@dataclass(frozen=True)
class Header:
    """What all the frames of a transfer have in common."""

    kind: Kind
    serial: int
    needed: int
    size: int
    sealed: bool
    version: Version = 1

    @property
    def transport(self) -> Transport:
        return transport_of(self.size)

    def transfer_id(self, key: Key, digest: bytes = b"") -> str:
        """The name that both sides give the transfer.

        Without its digest, this is the name of its slot, which transfers that drew one serial share.
        In version 1 the two are the same.
        """
        if self.version == 1:
            return self.key_for(key).tag("id", self.pack(), _ID_BYTES).hex()
        start = self.key_for(key).tag(f"id {self.version}", self.pack(), _ID_BYTES - MARKED)
        return (start + digest[:MARKED].ljust(MARKED, b"\0")).hex()

    def key_for(self, key: Key) -> Key:
        return key if self.sealed else NO_KEY

    def pack(self) -> bytes:
        """The frame size, which is not sent, and the four bytes that are."""
        first = (_SEALED if self.sealed else _UNSEALED) + self.needed
        return bytes([self.size, first]) + (_KIND_CODES[self.kind] * SERIALS + self.serial).to_bytes(3)


@dataclass(frozen=True)
class Frame:
    header: Header
    index: int
    shard: bytes
    mark: bytes = b""
    """From version 2, one byte. Any four frames' marks give the end of the id."""

    def seal(self, key: Key) -> bytes:
        key = self.header.key_for(key)
        head = self.header.pack()[1:] + bytes([self.index])
        body = self.mark + self.shard
        head += key.tag(_CHECKS[self.header.version], head + body, OVERHEAD - _HEAD)
        return head + _crypt(key, head, body)


def shard_size(size: int, version: Version) -> int:
    return size - OVERHEAD - (0 if version == 1 else 1)


def slot_of(transfer_id: str) -> str:
    """The slot of an id of version 2 or later."""
    return transfer_id[: 2 * (_ID_BYTES - MARKED)] + "00" * MARKED


def read_header(data: bytes, version: Version = 1) -> Header | None:
    """The header that these bytes claim. Nothing vouches for it until the frame is opened."""
    if len(data) <= OVERHEAD:
        return None
    sealed = data[0] >= _SEALED
    needed = data[0] - (_SEALED if sealed else _UNSEALED)
    if not 1 <= needed <= MOST_NEEDED:
        return None
    code, serial = divmod(int.from_bytes(data[1:4]), SERIALS)
    if code >= len(_KINDS[version]):
        return None
    return Header(_KINDS[version][code], serial, needed, len(data), sealed, version)


def open_frame(data: bytes, key: Key) -> Frame | None:
    """The frame, or None if it is damaged, forged or not ours.

    Only a sealed frame opens with a device's key, and only an unsealed one with NO_KEY, so that nobody can
    pass off an unsealed frame as a device's.
    """
    header = read_header(data)
    if header is None or header.sealed != key.seals:
        return None
    body = _crypt(key, data[:OVERHEAD], data[OVERHEAD:])
    for version, purpose in _CHECKS.items():
        if hmac.compare_digest(data[_HEAD:OVERHEAD], key.tag(purpose, data[:_HEAD] + body, OVERHEAD - _HEAD)):
            header = read_header(data, version)
            start = len(body) - shard_size(len(data), version)
            return Frame(header, data[4], body[start:], body[:start]) if header else None
    return None


def frames_in(sms: Sms, key: Key) -> list[Frame]:
    """The frames in one SMS: usually one, none if it is not ours, several if they were pasted together."""
    frames = [frame for data in whole_frames(sms) if (frame := open_frame(data, key))]
    if letters_in(sms) >= (len(frames) + 1) * _SHORTEST_TEXT_FRAME:
        frames += [frame for data in buried_frames(sms) if (frame := open_frame(data, key))]
    return list(dict.fromkeys(frames))


def _crypt(key: Key, head: bytes, data: bytes) -> bytes:
    if not key.seals:
        return data
    return aes_ctr(key.cipher_key, head.ljust(16, b"\0"), data)
