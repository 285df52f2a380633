"""What a sender states about a case, beside its pictures and details. All of it is the sender's claim.

    flags (1) | time (4) | optional items, each behind a byte of tag * 32 + length

A reader passes over an item whose tag it does not know, so more can be added with no new format.
"""

import enum
import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime

from wirephoto.errors import OptionError, SmsError
from wirephoto.wire.cases import CASE_BYTES, Part, part_bits, parts_in

MOST_RETAKES = 255
FINGERPRINT_BYTES = 8
ORIGINALS_BYTES = 20
"""A dishonest agent chooses both photos, so what counts is a collision. This makes one cost 2^80 hashes."""
TAG_BYTES = 2
"""Of the digests that name a form or a set of designs. They only have to differ from the last few."""

_LENGTHS = 32
_TIME_BYTES = 4
_LIVE_SHIFT = 3
_HAS_SCENE = 0x40
_RELEASE = re.compile(r"(\d+)\.(\d+)(?:\.(\d+))?")
_RELEASE_STEP = 40
"""Major, minor and patch are the three digits of a number in this base."""


class _Tag(enum.IntEnum):
    RETAKE = 0
    SETUP = 1
    FINGERPRINTS = 2
    ORIGINALS = 3


@dataclass(frozen=True)
class Setup:
    """What the sender runs and holds, so that the centre can tell it when that is out of date."""

    release: str
    designs: str
    """See `designs_tag`."""
    form: str
    """The form's id."""


@dataclass(frozen=True, kw_only=True)
class Facts:
    parts: tuple[Part, ...]
    """Those that the transfer holds, whether or not they arrive."""
    scene: bool = False
    live: tuple[Part, ...] = ()
    """Those that came from the live camera. The others came from files."""
    taken_at: datetime | None = None
    retake: int = 0
    """The sender's count of its transfers in the case. Of each part, the highest is the current one."""
    case: str = ""
    """As in the label, which is in the last SMS. So a retake that loses either still joins its case."""
    setup: Setup | None = None
    fingerprints: Mapping[Part, bytes] = field(default_factory=dict)
    """Of each part's photo, to tell when one is used again."""
    originals: bytes = b""
    """The digest of the originals, where they are to follow."""


def designs_tag(ids: Iterable[str]) -> str:
    """Names a set of designs."""
    return hashlib.sha256(" ".join(sorted(set(ids))).encode()).digest()[:TAG_BYTES].hex()


def seconds_of(moment: datetime | None) -> int:
    """As it travels: 0 for none. A time without a zone is the machine's local time."""
    if moment is None:
        return 0
    if not isinstance(moment, datetime) or not 1971 <= moment.year <= 2105:
        raise OptionError(f"the time of capture must be a date and time from 1971 to 2105, not {moment!s}")
    return int(moment.timestamp())


def pack_facts(facts: Facts) -> bytes:
    flags = part_bits(facts.parts) | part_bits(facts.live) << _LIVE_SHIFT
    if facts.scene:
        flags |= _HAS_SCENE
    items: dict[_Tag, bytes] = {}
    if facts.case:
        items[_Tag.RETAKE] = bytes([facts.retake]) + bytes.fromhex(facts.case)[-CASE_BYTES:]
    if setup := facts.setup:
        items[_Tag.SETUP] = _pack_release(setup.release) + bytes.fromhex(setup.designs + setup.form)
    if facts.fingerprints:
        items[_Tag.FINGERPRINTS] = b"".join(facts.fingerprints[part] for part in facts.parts)
    if facts.originals:
        items[_Tag.ORIGINALS] = facts.originals
    if any(len(item) >= _LENGTHS for item in items.values()):
        raise ValueError(f"an item of a case's facts takes at most {_LENGTHS - 1} bytes")
    start = bytes([flags]) + seconds_of(facts.taken_at).to_bytes(_TIME_BYTES)
    return start + b"".join(bytes([tag * _LENGTHS + len(item)]) + item for tag, item in items.items())


def unpack_facts(data: bytes) -> Facts:
    if len(data) < 1 + _TIME_BYTES:
        raise SmsError("the case is damaged: its facts are cut short")
    parts, seconds = parts_in(data[0]), int.from_bytes(data[1 : 1 + _TIME_BYTES])
    items = _items(data[1 + _TIME_BYTES :])
    retake, prints = items.get(_Tag.RETAKE, b""), items.get(_Tag.FINGERPRINTS, b"")
    originals = items.get(_Tag.ORIGINALS, b"")
    lengths = (retake, 1 + CASE_BYTES), (prints, FINGERPRINT_BYTES * len(parts)), (originals, ORIGINALS_BYTES)
    if any(len(item) not in (0, length) for item, length in lengths):
        raise SmsError("the case is damaged: one of its facts has the wrong length")
    starts = range(0, len(prints), FINGERPRINT_BYTES)
    return Facts(
        parts=parts,
        scene=bool(data[0] & _HAS_SCENE),
        live=parts_in(data[0] >> _LIVE_SHIFT),
        taken_at=datetime.fromtimestamp(seconds, UTC) if seconds else None,
        retake=int.from_bytes(retake[:1]),
        case=retake[1:].hex(),
        setup=_unpack_setup(items[_Tag.SETUP]) if _Tag.SETUP in items else None,
        fingerprints={
            part: prints[at : at + FINGERPRINT_BYTES] for part, at in zip(parts, starts, strict=False)
        },
        originals=originals,
    )


def _items(data: bytes) -> dict[int, bytes]:
    items = {}
    while data:
        tag, length = divmod(data[0], _LENGTHS)
        if length >= len(data):
            raise SmsError("the case is damaged: its facts are cut short")
        items[tag], data = data[1 : 1 + length], data[1 + length :]
    return items


def _pack_release(release: str) -> bytes:
    number = 0
    if match := _RELEASE.match(release):
        for digit in match.groups("0"):
            number = number * _RELEASE_STEP + min(int(digit), _RELEASE_STEP - 1)
    return number.to_bytes(2)


def _unpack_setup(item: bytes) -> Setup:
    rest, patch = divmod(int.from_bytes(item[:2]), _RELEASE_STEP)
    major, minor = divmod(rest, _RELEASE_STEP)
    designs, form = item[2 : 2 + TAG_BYTES], item[2 + TAG_BYTES : 2 + 2 * TAG_BYTES]
    return Setup(f"{major}.{minor}.{patch}", designs.hex(), form.hex())
