"""What looks like a holder's on a wiped card. Artwork can look so too, so a person decides."""

from wirephoto.card.design import Design
from wirephoto.card.geometry import Pixels, crop
from wirephoto_models import ocr
from wirephoto_service.designs.proposals.portraits import main_face
from wirephoto_service.designs.proposals.proposal import line_boxes
from wirephoto_service.designs.proposals.strays import barcode_boxes
from wirephoto_service.designs.proposals.values import Words, has_digits
from wirephoto_service.designs.views import Leftover

_ZONE_FILLER = "<<"


def leftovers_on(design: Design) -> list[Leftover]:
    """A name cannot be told from a caption, so none is looked for."""
    card = design.picture
    return [
        *(Leftover("face", box) for box in filter(None, [main_face(card)])),
        *(Leftover("barcode", box) for box in barcode_boxes(card)),
        *_numbers(card),
    ]


def _numbers(card: Pixels) -> list[Leftover]:
    boxes = line_boxes(card)
    readings = ocr.read([crop(card, box) for box in boxes])
    lines = (Words(reading.text, box) for reading, box in zip(readings, boxes, strict=True))
    return [Leftover("number", line.box) for line in lines if has_digits(line) or _ZONE_FILLER in line.text]
