"""What coding a card yields, with or without a design."""

from collections.abc import Sequence
from dataclasses import replace

from PIL import Image

from wirephoto.card.format.layers import HEADER_BYTES, Layer, pack_card, room
from wirephoto.card.format.regions import REGION_BYTES, Finding, Regions, region
from wirephoto.card.format.summary import Summary
from wirephoto.card.geometry import Pixels
from wirephoto.options import MOST_SMS, Options
from wirephoto.results import Advice, Box, Payload
from wirephoto.wire.frames import Kind

MARKED = Advice("mark", "The card has a stamp, hole, sticker or finger on it. The reviewer will see it.")
FACE_COVERED = Advice(
    "covered", "Something hides part of the face. Hold the card by its edges and retake it.", field="portrait"
)
_MOST_WARNINGS = 6


def payload_of(
    card: Pixels, summary: Summary, layers: Sequence[Layer | None], advice: Sequence[Advice], options: Options
) -> Payload:
    part_size = replace(options, sms=2, parity=0).part_sizes[0]
    data = pack_card(summary, [layer for layer in layers if layer], part_size)
    return Payload(Kind.CARD, data, tuple(dict.fromkeys(advice)), options.spare, card=Image.fromarray(card))


def warnings(finding: Finding, boxes: Sequence[Box]) -> list[Regions]:
    return [Regions(finding, tuple(map(region, boxes[:_MOST_WARNINGS])))] if boxes else []


def regions_bytes(count: int) -> int:
    return HEADER_BYTES + REGION_BYTES * count


def sms_for(size: int, summary: Summary, options: Options) -> int:
    """The smallest budget, with the parity that it would get, that has room for `size` bytes of records."""
    for sms in range(options.sms + 1, MOST_SMS):
        if room(replace(options, sms=sms).part_sizes, summary) >= size:
            return sms
    return MOST_SMS
