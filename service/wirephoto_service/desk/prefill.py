"""What is made of one picture as it arrives, so that lists and searches need not work it out."""

from datetime import date

from wirephoto.card.text.zone import read_zone
from wirephoto.results import Box, Picture
from wirephoto_service.desk.suggestions import suggest
from wirephoto_service.records.pictures.layout import CardContent
from wirephoto_service.records.pictures.prefill import Prefill, Suggestion


def prefill(picture: Picture, today: date) -> Prefill:
    layout = CardContent.of(picture, Prefill())
    suggested = {
        field: Suggestion(
            value=found.candidate.value,
            source=found.candidate.source,
            verified=found.candidate.verified,
            lines=[
                index
                for box in found.candidate.boxes
                for index, line in enumerate(layout.lines)
                if _is_along(box, line.box)
            ],
        )
        for field, found in suggest({"": layout}, today).fields.items()
    }
    from_the_top = sorted(layout.lines, key=lambda line: line.box[1])
    zone = read_zone([line.text for line in from_the_top if line.text])
    return Prefill(suggested=suggested, failed_checks=list(zone.failed_checks) if zone else [])


def _is_along(part: Box, line: Box) -> bool:
    """Whether a box is a line's, or that of some of its characters."""
    return part[1::2] == line[1::2] and line[0] <= part[0] <= line[0] + line[2] - part[2]
