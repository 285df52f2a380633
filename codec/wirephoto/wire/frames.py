"""One frame: the content of one SMS, which names its transfer and proves itself on its own.

    byte 0      0x80 + k if sealed, 0x10 + k if not, where k (1 to 100) frames rebuild the transfer
    bytes 1-3   kind (2 bits) and serial (22 bits)
    byte 4      index
    bytes 5-8   check
    the rest    one shard, encrypted if sealed

The check is also the cipher's initial value (the SIV construction), so a sender keeps no nonce to lose.
"""

import enum
import hmac
from dataclasses import dataclass

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from wirephoto.wire.keys import NO_KEY, Key
from wirephoto.wire.transports import Sms, Transport, buried_frames, letters_in, transport_of, whole_frames

MOST_NEEDED = 100
SERIALS = 1 << 22
OVERHEAD = 9
_HEAD = 5
_SEALED, _UNSEALED = 0x80, 0x10
_ID_BYTES = 10
_SHORTEST_TEXT_FRAME = 148


class Kind(enum.IntEnum):
    """What a transfer holds. Every frame tells, as the one with the payload's first byte may be lost."""

    PHOTO = 0
    CARD = 1
    RESILIENT = 2
    REPLY = 3


@dataclass(frozen=True)
class Header:
    """What all the frames of a transfer have in common."""

    kind: Kind
    serial: int
    needed: int
    size: int
    sealed: bool

    @property
    def transport(self) -> Transport:
        return transport_of(self.size)

    def transfer_id(self, key: Key) -> str:
        """The name that both sides give the transfer."""
        return self.key_for(key).tag("id", self.pack(), _ID_BYTES).hex()

    def key_for(self, key: Key) -> Key:
        return key if self.sealed else NO_KEY

    def pack(self) -> bytes:
        """The frame size, which is not sent, and the four bytes that are."""
        first = (_SEALED if self.sealed else _UNSEALED) + self.needed
        return bytes([self.size, first]) + (self.kind * SERIALS + self.serial).to_bytes(3)


@dataclass(frozen=True)
class Frame:
    header: Header
    index: int
    shard: bytes

    def seal(self, key: Key) -> bytes:
        key = self.header.key_for(key)
        head = self.header.pack()[1:] + bytes([self.index])
        head += key.tag("frame", head + self.shard, OVERHEAD - _HEAD)
        return head + _crypt(key, head, self.shard)


def read_header(data: bytes) -> Header | None:
    """The header that these bytes claim. Nothing vouches for it until the frame is opened."""
    if len(data) <= OVERHEAD:
        return None
    sealed = data[0] >= _SEALED
    needed = data[0] - (_SEALED if sealed else _UNSEALED)
    if not 1 <= needed <= MOST_NEEDED:
        return None
    kind, serial = divmod(int.from_bytes(data[1:4]), SERIALS)
    return Header(Kind(kind), serial, needed, len(data), sealed)


def open_frame(data: bytes, key: Key) -> Frame | None:
    """The frame, or None if it is damaged, forged or not ours.

    Only a sealed frame opens with a device's key, and only an unsealed one with NO_KEY, so that nobody can
    pass off an unsealed frame as a device's.
    """
    header = read_header(data)
    if header is None or header.sealed != key.seals:
        return None
    shard = _crypt(key, data[:OVERHEAD], data[OVERHEAD:])
    if not hmac.compare_digest(
        data[_HEAD:OVERHEAD], key.tag("frame", data[:_HEAD] + shard, OVERHEAD - _HEAD)
    ):
        return None
    return Frame(header, data[4], shard)


def frames_in(sms: Sms, key: Key) -> list[Frame]:
    """The frames in one SMS: usually one, none if it is not ours, several if they were pasted together."""
    frames = [frame for data in whole_frames(sms) if (frame := open_frame(data, key))]
    if letters_in(sms) >= (len(frames) + 1) * _SHORTEST_TEXT_FRAME:
        frames += [frame for data in buried_frames(sms) if (frame := open_frame(data, key))]
    return list(dict.fromkeys(frames))


def _crypt(key: Key, head: bytes, data: bytes) -> bytes:
    if not key.seals:
        return data
    return Cipher(algorithms.AES(key.cipher_key), modes.CTR(head.ljust(16, b"\0"))).encryptor().update(data)
