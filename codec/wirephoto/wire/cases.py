"""What ties one customer's pictures together: front, back, their photo, and each retake."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal, get_args

from wirephoto.errors import OptionError
from wirephoto.wire.keys import Key

Part = Literal["front", "back", "customer"]
ALL_PARTS: tuple[Part, ...] = get_args(Part)
PARTS: tuple[Part | None, ...] = (None, *ALL_PARTS)
"""A label states a part as its place here."""
CASE_BYTES = 7
"""The end of an id, which holds all 54 of the bits that vary."""
LONGEST_AGENT = 24

_ID = re.compile(f"(?:[0-9a-f]{{6}})?[0-9a-f]{{{2 * CASE_BYTES}}}")


@dataclass(frozen=True)
class CaseLink:
    part: Part | None = None
    case: str = ""
    """The id of the case's first transfer, of which the end travels. Empty in that one itself."""
    agent: str = ""
    """Who took the picture. Cut to 24 bytes of UTF-8 when sent."""

    def __post_init__(self) -> None:
        if self.part not in PARTS:
            raise OptionError(f"unknown part {self.part!r}: choose front, back or customer")
        if self.case and not _ID.fullmatch(self.case):
            raise OptionError("a case is named by the id of its first transfer: 20 digits of lower-case hex")

    def case_id(self, transfer_id: str, key: Key) -> str:
        """The centre's name for the case. It rests on the key, so no device can add to another's."""
        return key.tag("case", bytes.fromhex(self.case or transfer_id)[-CASE_BYTES:], 10).hex()


NO_LINK = CaseLink()


def part_bits(parts: Collection[Part]) -> int:
    """Three bits: 1 for the front, 2 for the back and 4 for the customer."""
    return sum(1 << place for place, part in enumerate(ALL_PARTS) if part in parts)


def parts_in(bits: int) -> tuple[Part, ...]:
    return tuple(part for place, part in enumerate(ALL_PARTS) if bits >> place & 1)
