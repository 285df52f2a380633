"""A transfer's originals, which are the files that it was coded from, as one bundle with one digest.

    bundle = records, each of them kind (1) | length (4) | that many bytes

app/bundle.js writes the same on a phone. docs/format/case.md is the specification.
"""

import hashlib
import math
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, Self

from wirephoto.case.facts import ORIGINALS_BYTES
from wirephoto.errors import PictureError
from wirephoto.options import MOST_SHOTS, Corners
from wirephoto.results import Box
from wirephoto.wire.cases import ALL_PARTS, Part

LARGEST_BUNDLE = 48 << 20

_HEAD = struct.Struct(">BI")
_CORNERS = struct.Struct(">8d")
_CORNERS_KIND = len(ALL_PARTS)


@dataclass(frozen=True)
class PartFiles:
    """The shots of one part."""

    files: Sequence[bytes] = field(repr=False)
    corners: Corners | None = None
    """Of the card in the first, where the sender was given them."""


@dataclass(frozen=True)
class Bundle:
    parts: Mapping[Part, PartFiles]

    def pack(self) -> bytes:
        records = []
        for part in sorted(self.parts, key=ALL_PARTS.index):
            shots = self.parts[part]
            records += [(ALL_PARTS.index(part), file) for file in shots.files]
            if shots.corners is not None:
                numbers = (number for corner in shots.corners for number in corner)
                records.append((_CORNERS_KIND, _CORNERS.pack(*numbers)))
        return b"".join(piece for kind, body in records for piece in (_HEAD.pack(kind, len(body)), body))

    @classmethod
    def unpack(cls, packed: bytes) -> Self:
        """PictureError unless it is a bundle."""
        parts: dict[Part, PartFiles] = {}
        start, part = 0, None
        while start < len(packed):
            kind, length = _HEAD.unpack(_taken(packed, start, _HEAD.size))
            body = _taken(packed, start + _HEAD.size, length)
            start += _HEAD.size + length
            if kind < len(ALL_PARTS):
                part = ALL_PARTS[kind]
                parts[part] = PartFiles([*parts[part].files, body] if part in parts else [body])
                if len(parts[part].files) > MOST_SHOTS:
                    raise PictureError(f"the originals have more than {MOST_SHOTS} shots of the {part}")
            elif kind == _CORNERS_KIND and part and length == _CORNERS.size and parts[part].corners is None:
                numbers = _CORNERS.unpack(body)
                if not all(map(math.isfinite, numbers)):
                    raise PictureError("the originals have corners that are no numbers")
                parts[part] = PartFiles(
                    parts[part].files, list(zip(numbers[::2], numbers[1::2], strict=True))
                )
            else:
                raise PictureError("the originals hold something that is no shot")
        return cls(parts)


@dataclass(frozen=True)
class Contradiction:
    """Something that the SMS claimed of a picture, and its originals deny. docs/originals.md lists them."""

    kind: Literal["value", "warning", "face", "picture", "unchecked"]
    subject: str = ""
    """The field of a value, if it has one, or the code of a warning that was hidden."""
    claimed: str = ""
    found: str = ""
    box: Box | None = None


def digest_of(packed: bytes) -> bytes:
    return hashlib.sha256(packed).digest()[:ORIGINALS_BYTES]


def _taken(packed: bytes, start: int, length: int) -> bytes:
    if start + length > len(packed):
        raise PictureError("the originals are cut short")
    return packed[start : start + length]
