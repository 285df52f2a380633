"""The layers that arrived, sorted by kind and checked against the card's size."""

from dataclasses import dataclass
from typing import Self

from wirephoto.card.format import version1
from wirephoto.card.format.artwork import Proven
from wirephoto.card.format.barcodes import BarcodeLayer
from wirephoto.card.format.base import BaseLayer
from wirephoto.card.format.head import Portrait
from wirephoto.card.format.layers import FieldLine, unpack_card
from wirephoto.card.format.line import LineLayer
from wirephoto.card.format.patches import Patch
from wirephoto.card.format.regions import RegionKind, Regions
from wirephoto.card.format.stream import Shards
from wirephoto.card.format.summary import TALLEST, Summary
from wirephoto.card.format.zone import ZoneLayer
from wirephoto.card.geometry import WIDTH, holds_middle
from wirephoto.errors import SmsError
from wirephoto.results import Box

MOST_PATCHES = 8
_USUAL_HEIGHT = 604


@dataclass(frozen=True, kw_only=True)
class Arrived:
    summary: Summary
    shards: int
    lost: int
    base: BaseLayer | None
    portrait: Portrait | version1.PortraitLayer | None
    lines: list[LineLayer]
    """From the top down, those of fields among them."""
    fields: list[FieldLine]
    patches: list[Patch]
    barcodes: list[BarcodeLayer]
    zones: list[ZoneLayer]
    regions: list[Regions]
    proven: Proven | None
    """None from a sender that does not prove the artwork."""

    @classmethod
    def unpack(cls, shards: Shards) -> Self:
        summary, layers = unpack_card(shards)
        fields = [layer for layer in layers if isinstance(layer, FieldLine)]
        lines = [*(layer for layer in layers if isinstance(layer, LineLayer)), *(one.line for one in fields)]
        portraits = [layer for layer in layers if isinstance(layer, Portrait | version1.PortraitLayer)]
        patches = [layer for layer in layers if isinstance(layer, Patch)]
        barcodes = [layer for layer in layers if isinstance(layer, BarcodeLayer)]
        zones = [layer for layer in layers if isinstance(layer, ZoneLayer)]
        boxes = [layer.box for kind in (lines, portraits, patches, barcodes, zones) for layer in kind]
        if None in shards and not (lines or portraits or zones):
            raise SmsError("no line or portrait of the card has arrived whole")
        lowest = max([_USUAL_HEIGHT, *(y + height for _, y, _, height in boxes)])
        summary = summary or Summary(min(lowest, TALLEST))
        if any(x >= WIDTH or y >= summary.height for x, y, _, _ in boxes):
            raise SmsError("the card is damaged: a layer lies outside it")
        if len(patches) > MOST_PATCHES:
            raise SmsError(f"the card is damaged: it has more than {MOST_PATCHES} patches")
        return cls(
            summary=summary,
            shards=len(shards),
            lost=shards.count(None),
            base=next((layer for layer in layers if isinstance(layer, BaseLayer)), None),
            portrait=portraits[0] if portraits else None,
            lines=sorted(lines, key=lambda line: line.box[1::-1]),
            fields=fields,
            patches=patches,
            barcodes=barcodes,
            zones=zones,
            proven=next((layer for layer in layers if isinstance(layer, Proven)), None),
            regions=[layer for layer in layers if isinstance(layer, Regions)],
        )

    @property
    def boxes(self) -> list[Box]:
        """Of the lines, the portrait, the barcodes and the zone."""
        portraits = [self.portrait] if self.portrait else []
        return [layer.box for kind in (self.lines, portraits, self.barcodes, self.zones) for layer in kind]

    @property
    def unseen(self) -> list[Box]:
        """Where no artwork may be drawn: the photo lacks it, or has a mark that did not travel."""
        marks = self.found(RegionKind.MARK) if self.summary.design else []
        unsent = [box for box in marks if not any(holds_middle(box, patch.box) for patch in self.patches)]
        return [*self.found(RegionKind.UNSEEN), *self.found(RegionKind.OTHER_PRINT), *unsent]

    def found(self, kind: RegionKind) -> list[Box]:
        everywhere = ((0, 0, WIDTH, self.summary.height),) if kind is RegionKind.NO_ARTWORK else ()
        boxes = (box for one in self.regions if one.kind is kind for box in one.boxes or everywhere)
        return [self.within(box) for box in boxes if box[0] < WIDTH and box[1] < self.summary.height]

    def within(self, box: Box) -> Box:
        x, y, width, height = box
        return x, y, min(width, WIDTH - x), min(height, self.summary.height - y)
