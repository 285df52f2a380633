"""A transfer: a payload, its label and a digest of both, cut into shards.

    payload | zero padding | label | the digest's bytes that the marks do not carry

A frame's own check stops damage and forgery one SMS at a time. The digest stands behind it for the whole
picture, and tells apart two transfers that drew the same serial. From version 2 it is part of the id.
"""

import hmac
import secrets
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from wirephoto.errors import SmsError, TooFewSmsError
from wirephoto.wire import parity
from wirephoto.wire.cases import NO_LINK, CaseLink
from wirephoto.wire.frames import MARKED, SERIALS, Frame, Header, Kind, Version, shard_size
from wirephoto.wire.keys import Key
from wirephoto.wire.labels import pack_label, split_label
from wirephoto.wire.labels import readable as readable
from wirephoto.wire.rivals import Selection, selections
from wirephoto.wire.transports import Sms, to_sms

_DIGEST = 8
_DIGESTS: dict[Version, str] = {1: "transfer", 2: "transfer 2", 3: "transfer 3"}
_DIGEST_SENT = 6
"""From version 2, the bytes of the digest that travel, in the marks and the tail."""
_MIXED = "the SMS do not fit together: some belong to another transfer or were altered"


@dataclass(frozen=True)
class Contents:
    """What arrived of a transfer."""

    header: Header
    shards: tuple[bytes | None, ...]
    """The payload as the SMS cut it, with its padding and without the label. None stands for a lost SMS."""
    reference: str
    link: CaseLink = NO_LINK
    digest: bytes = b""
    """As much of its start as is known."""

    @property
    def complete(self) -> bool:
        return None not in self.shards

    def id(self, key: Key) -> str:
        return self.header.transfer_id(key, self.digest)


@dataclass(frozen=True)
class Transfer:
    header: Header
    shards: tuple[bytes, ...]
    digest: bytes

    @classmethod
    def pack(
        cls,
        kind: Kind,
        payload: bytes,
        size: int,
        key: Key,
        reference: str = "",
        serial: int | None = None,
        *,
        version: Version = 1,
        link: CaseLink = NO_LINK,
    ) -> Self:
        """Cuts a payload into as few frames of `size` bytes as hold it, under a random serial by default.

        Cases go in version 3 and single pictures in 2. Replies go in version 1, which every sender reads.
        """
        label, shard = pack_label(reference, link), shard_size(size, version)
        needed = 1
        while (room := needed * shard - len(label) - len(_tail(version, needed))) < len(payload):
            needed += 1
        serial = secrets.randbelow(SERIALS) if serial is None else serial
        header = Header(kind, serial, needed, size, key.seals, version)
        body = payload.ljust(room, b"\0") + label
        digest = _digest(header, body, key)
        body += bytes(digest[place] for place in _tail(version, needed))
        return cls(header, tuple(body[start : start + shard] for start in range(0, len(body), shard)), digest)

    @classmethod
    def assemble(cls, frames: Iterable[Frame], key: Key) -> Self:
        """Rebuilds a transfer from opened frames that share a header, in any order, duplicates and all."""
        distinct = list(dict.fromkeys(frames))
        have, needed = len({frame.index for frame in distinct}), distinct[0].header.needed
        if have < needed:
            raise TooFewSmsError(have, needed)
        for transfer in cls.among(distinct, key):
            return transfer
        raise SmsError(_MIXED)

    @classmethod
    def among(cls, frames: Sequence[Frame], key: Key) -> Iterator[Self]:
        """Each whole transfer that distinct frames of one header hold."""
        found = set()
        for selection in selections(frames, frames[0].header.needed):
            if (transfer := cls._rebuilt(selection, key)) and transfer.digest not in found:
                found.add(transfer.digest)
                yield transfer

    @classmethod
    def _rebuilt(cls, frames: Selection, key: Key) -> Self | None:
        header = frames[0].header
        shards = [frame.shard for frame in frames]
        if frames[-1].index >= header.needed:
            shards = parity.recover({frame.index: frame.shard for frame in frames}, header.needed)
        body, tail = b"".join(shards), _tail(header.version, header.needed)
        digest = _digest(header, body[: -len(tail)], key)
        if not hmac.compare_digest(body[-len(tail) :], digest[tail.start : tail.stop]):
            return None
        marks = _marks(header, digest, [frame.index for frame in frames])
        return cls(header, tuple(shards), digest) if marks == [frame.mark for frame in frames] else None

    def id(self, key: Key) -> str:
        return self.header.transfer_id(key, self.digest)

    @property
    def contents(self) -> Contents:
        return _contents(self.header, self.shards, self.digest)

    def room(self, payload_length: int) -> int:
        """The bytes of padding after a payload of this length."""
        return sum(len(shard or b"") for shard in self.contents.shards) - payload_length

    def frames(self, indexes: Sequence[int]) -> list[Frame]:
        """Frames by index: the first `needed` are data, and any later ones, up to 255, are parity."""
        shards, marks = parity.extend(self.shards, indexes), _marks(self.header, self.digest, indexes)
        return [Frame(self.header, *each) for each in zip(indexes, shards, marks, strict=True)]

    def sms(self, indexes: Sequence[int], key: Key, keyword: str = "") -> list[Sms]:
        return [to_sms(frame.seal(key), keyword) for frame in self.frames(indexes)]


def salvage(frames: Iterable[Frame]) -> Contents:
    """What too few frames hold. Parity is of no use yet. SmsError if they are seen to be of two transfers."""
    distinct = list(dict.fromkeys(frames))
    header = distinct[0].header
    shards = {frame.index: frame.shard for frame in distinct}
    digest = marked_digest({frame.index: frame.mark for frame in distinct})
    if len(shards) < len(distinct) or digest is None:
        raise SmsError(_MIXED)
    return _contents(header, [shards.get(index) for index in range(header.needed)], digest)


def marked_digest(marks: Mapping[int, bytes]) -> bytes | None:
    """The start of the digest, from marks by index. Empty if they are too few, and None if they disagree."""
    if len(marks) < MARKED or not all(marks.values()):
        return b""
    digest = parity.recover(marks, MARKED)
    return b"".join(digest) if parity.extend(digest, marks) == list(marks.values()) else None


def shard_sizes(
    size: int, needed: int, reference: str = "", link: CaseLink = NO_LINK, version: Version = 2
) -> list[int]:
    """The payload bytes that each of `needed` frames has room for."""
    shard = shard_size(size, version)
    return [shard] * (needed - 1) + [shard - len(pack_label(reference, link)) - len(_tail(version, needed))]


def _digest(header: Header, body: bytes, key: Key) -> bytes:
    return header.key_for(key).tag(_DIGESTS[header.version], header.pack() + body, _DIGEST)


def _tail(version: Version, needed: int) -> range:
    """The places in the digest of the bytes that end the last shard."""
    return range(_DIGEST) if version == 1 else range(min(MARKED, needed), _DIGEST_SENT)


def _marks(header: Header, digest: bytes, indexes: Sequence[int]) -> list[bytes]:
    if header.version == 1:
        return [b""] * len(indexes)
    return parity.extend([bytes([byte]) for byte in digest[: min(MARKED, header.needed)]], indexes)


def _contents(header: Header, shards: Sequence[bytes | None], digest: bytes) -> Contents:
    last = shards[-1]
    if last is None:
        return Contents(header, tuple(shards), "", digest=digest)
    payload, reference, link = split_label(last[: -len(_tail(header.version, header.needed))])
    return Contents(header, (*shards[:-1], payload), reference, link, digest)
