"""The demo's picture: what was taken, the SMS that carried it, and what arrived."""

from collections.abc import Sequence

from PIL import Image, ImageDraw, ImageFont

from wirephoto_service.demo.trip import Trip

_PAPER = "#f6f4ef"
_INK = "#1b2430"
_FAINT = "#5f6875"
_DATA = "#17607d"
_PARITY = "#7db9c9"
_LOST = "#c2452d"
_WIDTH = 1800
_MARGIN = 48
_ROOM = _WIDTH - 2 * _MARGIN
_GAP = 24
_TALLEST = 560
_HEADING = 60
_TILES_IN_A_ROW = 20
# Pillow draws shapes without smoothing, so they are drawn larger and reduced.
_FINE = 3


def poster(originals: Sequence[Image.Image], file_bytes: int, trip: Trip) -> Image.Image:
    picture = trip.picture
    arrived = [part.image for part in picture.parts.values()]
    carried = f"{trip.payload_bytes:,} bytes  ·  any {trip.needed} will do"
    bands = [
        ("Taken in the field", f"{file_bytes:,} bytes", _row(originals)),
        (f"Sent as {trip.sent} SMS", carried, _strip(trip, _ROOM)),
        ("Arrived at the centre", _how(trip), _row(arrived)),
    ]
    height = 2 * _MARGIN + sum(_HEADING + band.height + 2 * _GAP for _, _, band in bands) - 2 * _GAP
    sheet = Image.new("RGB", (_WIDTH, height), _PAPER)
    pen, top = ImageDraw.Draw(sheet), _MARGIN
    for place, (title, facts, band) in enumerate(bands):
        pen.text((_MARGIN, top + 30), title, _INK, _font(36), anchor="ls")
        pen.text(
            (_MARGIN + pen.textlength(title, _font(36)) + 28, top + 30), facts, _FAINT, _font(24), anchor="ls"
        )
        if place == 1:
            _legend(pen, top + 21)
        sheet.paste(band, (_MARGIN, top + _HEADING))
        top += _HEADING + band.height + 2 * _GAP
    return sheet


def _how(trip: Trip) -> str:
    lines = [line for part in trip.picture.parts.values() for line in part.lines]
    facts = [f"{name} {value}" for name, value in trip.picture.details.items()]
    if lines:
        facts.insert(0, f"{sum(line.verified for line in lines)} of {len(lines)} lines verified")
    return "  ·  ".join(facts or [f"restoration: {trip.picture.restore}"])


def _row(images: Sequence[Image.Image]) -> Image.Image:
    """Side by side, at one height."""
    shapes = [image.width / image.height for image in images]
    height = max(1, min(_TALLEST, int((_ROOM - _GAP * (len(images) - 1)) / sum(shapes))))
    row, left = Image.new("RGB", (_ROOM, height), _PAPER), 0
    for image, shape in zip(images, shapes, strict=True):
        width = max(1, round(height * shape))
        row.paste(image.resize((width, height), Image.Resampling.LANCZOS), (left, 0), _rounded(width, height))
        left += width + _GAP
    return row


def _strip(trip: Trip, width: int) -> Image.Image:
    """One envelope for each SMS."""
    across = _TILES_IN_A_ROW
    step = width * _FINE / (across - 0.16)
    wide, high = step * 0.84, step * 0.56
    rows = -(-trip.sent // across)
    strip = Image.new("RGB", (width * _FINE, round(rows * step * 0.72 - step * 0.16) + _FINE), _PAPER)
    pen, stroke = ImageDraw.Draw(strip), 2 * _FINE
    for index in range(trip.sent):
        x, y = index % across * step, index // across * step * 0.72
        box = (x, y, x + wide, y + high)
        if index in trip.arrived:
            pen.rounded_rectangle(box, 6 * _FINE, _DATA if index < trip.needed else _PARITY)
            flap = [(0.12, 0.2), (0.5, 0.6), (0.88, 0.2)]
            pen.line([(x + u * wide, y + v * high) for u, v in flap], _PAPER, stroke, joint="curve")
        else:
            pen.rounded_rectangle(box, 6 * _FINE, outline=_LOST, width=stroke)
            for slope in (1, -1):
                middle, arm = (x + wide / 2, y + high / 2), high * 0.2
                ends = [(middle[0] + side * arm, middle[1] + side * slope * arm) for side in (1, -1)]
                pen.line(ends, _LOST, stroke + _FINE)
    return strip.reduce(_FINE)


def _legend(pen: ImageDraw.ImageDraw, y: int) -> None:
    entries = [(_DATA, "data"), (_PARITY, "parity"), (_LOST, "lost by the carrier")]
    x: float = _WIDTH - _MARGIN - sum(74 + pen.textlength(label, _font(24)) for _, label in entries) + 36
    for colour, label in entries:
        pen.rounded_rectangle((x, y - 9, x + 26, y + 9), 3, None if colour == _LOST else colour, colour, 2)
        pen.text((x + 38, y), label, _FAINT, _font(24), anchor="lm")
        x += 74 + pen.textlength(label, _font(24))


def _rounded(width: int, height: int) -> Image.Image:
    mask = Image.new("L", (width * _FINE, height * _FINE))
    ImageDraw.Draw(mask).rounded_rectangle((0, 0, mask.width - 1, mask.height - 1), 14 * _FINE, 255)
    return mask.reduce(_FINE)


def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)
