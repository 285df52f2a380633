"""A transfer: a payload, its reference and a digest of both, cut into shards.

    payload | zero padding | reference | reference's length (1 byte) | digest (8 bytes)

A frame's own check stops damage and forgery one SMS at a time. The digest stands behind it for the whole
picture, and tells apart two transfers that drew the same serial.
"""

import hmac
import itertools
import secrets
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from wirephoto.errors import OptionError, SmsError, TooFewSmsError
from wirephoto.wire import parity
from wirephoto.wire.frames import OVERHEAD, SERIALS, Frame, Header, Kind
from wirephoto.wire.keys import Key
from wirephoto.wire.transports import Sms, to_sms

LONGEST_REFERENCE = 40
_DIGEST = 8
_TRAILER = _DIGEST + 1
_MOST_ATTEMPTS = 256


@dataclass(frozen=True)
class Contents:
    """What arrived of a transfer."""

    header: Header
    parts: tuple[bytes | None, ...]
    """The payload, a part to each SMS, with its padding. None stands for a lost part."""
    reference: str

    @property
    def complete(self) -> bool:
        return None not in self.parts


@dataclass(frozen=True)
class Transfer:
    header: Header
    shards: tuple[bytes, ...]

    @classmethod
    def pack(
        cls, kind: Kind, payload: bytes, size: int, key: Key, reference: str = "", serial: int | None = None
    ) -> Self:
        """Cuts a payload into as few frames of `size` bytes as hold it, under a random serial by default."""
        label, shard = reference_bytes(reference), size - OVERHEAD
        needed = -(-(len(payload) + len(label) + _TRAILER) // shard)
        header = Header(
            kind, secrets.randbelow(SERIALS) if serial is None else serial, needed, size, key.seals
        )
        body = payload.ljust(needed * shard - len(label) - _TRAILER, b"\0") + label + bytes([len(label)])
        body += _digest(header, body, key)
        return cls(header, tuple(body[start : start + shard] for start in range(0, len(body), shard)))

    @classmethod
    def assemble(cls, frames: Iterable[Frame], key: Key) -> Self:
        """Rebuilds a transfer from opened frames that share a header, in any order, duplicates and all."""
        distinct = list(dict.fromkeys(frames))
        header = distinct[0].header
        have = len({frame.index for frame in distinct})
        if have < header.needed:
            raise TooFewSmsError(have, header.needed)
        for chosen in itertools.islice(_selections(distinct, header.needed), _MOST_ATTEMPTS):
            shards = {frame.index: frame.shard for frame in chosen}
            if len(shards) == header.needed:
                transfer = cls(header, tuple(parity.recover(shards, header.needed)))
                body = b"".join(transfer.shards)[:-_DIGEST]
                if hmac.compare_digest(transfer.digest, _digest(header, body, key)):
                    return transfer
        raise SmsError("the SMS do not fit together: some belong to another transfer or were altered")

    @property
    def digest(self) -> bytes:
        return self.shards[-1][-_DIGEST:]

    @property
    def contents(self) -> Contents:
        return _contents(self.header, self.shards)

    def frames(self, indexes: Sequence[int]) -> list[Frame]:
        """Frames by index: the first `needed` are data, and any later ones, up to 255, are parity."""
        shards = parity.extend(self.shards, indexes)
        return [Frame(self.header, index, shard) for index, shard in zip(indexes, shards, strict=True)]

    def sms(self, indexes: Sequence[int], key: Key, keyword: str = "") -> list[Sms]:
        return [to_sms(frame.seal(key), keyword) for frame in self.frames(indexes)]


def salvage(frames: Iterable[Frame]) -> Contents:
    """What too few frames hold. Parity is of no use yet, and frames that disagree are dropped."""
    distinct = list(dict.fromkeys(frames))
    header = distinct[0].header
    rivals = [[frame.shard for frame in distinct if frame.index == index] for index in range(header.needed)]
    return _contents(header, [shards[0] if len(shards) == 1 else None for shards in rivals])


def part_sizes(size: int, needed: int, reference: str = "") -> list[int]:
    """The payload bytes that each of `needed` frames has room for."""
    shard = size - OVERHEAD
    return [shard] * (needed - 1) + [shard - _TRAILER - len(reference_bytes(reference))]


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


def _digest(header: Header, body: bytes, key: Key) -> bytes:
    return header.key_for(key).tag("transfer", header.pack() + body, _DIGEST)


def _selections(frames: Sequence[Frame], needed: int) -> Iterator[list[Frame]]:
    """Sets of frames to try: the first to arrive, then with one spare swapped in, then two, and so on."""
    for spares in range(len(frames) - needed + 1):
        for left_out in itertools.combinations(range(needed + spares - 1), spares):
            yield [frame for place, frame in enumerate(frames[: needed + spares]) if place not in left_out]


def _contents(header: Header, shards: Sequence[bytes | None]) -> Contents:
    last = shards[-1]
    if last is None:
        return Contents(header, tuple(shards), "")
    length = last[-_TRAILER]
    if length > LONGEST_REFERENCE:
        raise SmsError("the transfer's reference is malformed")
    end = len(last) - _TRAILER - length
    return Contents(header, (*shards[:-1], last[:end]), readable(last[end:-_TRAILER]))
