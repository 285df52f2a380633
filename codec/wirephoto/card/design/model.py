"""What a design is, once its holder has been wiped off."""

import io
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from wirephoto.card.design.calendars import Calendar
from wirephoto.card.design.kinds import ZONE_FIELD, Checks, Rule, is_date
from wirephoto.errors import OptionError
from wirephoto.results import Box, DateOrder

_TALLEST_ROW = 64


class DesignError(OptionError):
    """A design is malformed. The message names the key."""


@dataclass(frozen=True, kw_only=True)
class Design:
    """Boxes are on the card scaled to 960 wide."""

    id: str
    """Eight hex digits that follow from the content, and by which a payload names the design."""
    name: str
    title: str
    fields: Mapping[str, Box] = field(hash=False)
    portrait: Box | None
    personal: tuple[Box, ...]
    dates: DateOrder | None
    size: tuple[int, int]
    jpeg: bytes = field(repr=False, compare=False)
    """The card with every box wiped."""
    source: str = field(repr=False)
    """The SHA-256 of the picture that the design was made from, and then a digest of its checks, if any."""
    calendar: Calendar | None = None
    checks: Mapping[str, Checks] = field(default_factory=dict, hash=False)
    """Of the fields that have any. `rule` gives all that is known of a field."""

    def rule(self, name: str) -> Rule:
        checks = self.checks.get(name, Checks())
        checks = replace(checks, calendar=checks.calendar or self.calendar)
        return Rule(name=name, order=self.dates, **vars(checks))

    @property
    def calendars(self) -> dict[str, str]:
        """Of each date field for which the design names one."""
        named = {name: self.rule(name).calendar for name in self.fields if is_date(name)}
        return {name: calendar for name, calendar in named.items() if calendar}

    @property
    def zone(self) -> Box | None:
        """The machine-readable zone, which is one of the fields."""
        return self.fields.get(ZONE_FIELD)

    @property
    def boxes(self) -> list[Box]:
        """All that differs from holder to holder."""
        return [*self.fields.values(), *self.personal, *filter(None, [self.portrait])]

    @property
    def broad_boxes(self) -> list[Box]:
        """Those that hold a picture or a signature, and not a row of print."""
        return [box for box in self.boxes if min(box[2:]) > _TALLEST_ROW]

    @property
    def picture(self) -> NDArray[np.uint8]:
        return _decoded(self.jpeg)


@lru_cache(maxsize=2)
def _decoded(jpeg: bytes) -> NDArray[np.uint8]:
    """Few are kept: fifty designs would take 90 MB."""
    return np.asarray(Image.open(io.BytesIO(jpeg), formats=["JPEG"]).convert("RGB"))
