"""The demo's picture: what was sent beside what arrived, above the SMS that carried it."""

from PIL import Image, ImageDraw, ImageFont

from wirephoto_service.demo.trip import Trip

_PAPER, _INK, _FAINT = "#f6f4ef", "#1b2430", "#5f6875"
_DATA, _PARITY, _LOST = "#17607d", "#7db9c9", "#c2452d"
_WIDTH, _MARGIN, _GAP, _TALLEST = 1800, 56, 88, 760
_TILES_IN_A_ROW = 26
# Pillow draws shapes without smoothing, so they are drawn larger and reduced.
_FINE = 3


def poster(original: Image.Image, file_bytes: int, trip: Trip) -> Image.Image:
    picture = trip.picture
    shapes = [image.width / image.height for image in (original, picture.image)]
    room = _WIDTH - 2 * _MARGIN - _GAP
    height = max(1, min(_TALLEST, round(room / sum(shapes))))
    widths = [max(1, round(height * shape)) for shape in shapes]
    strip = _strip(trip, _WIDTH - 2 * _MARGIN)
    top = _MARGIN + 92
    sheet = Image.new("RGB", (_WIDTH, top + height + 44 + strip.height + 56 + _MARGIN), _PAPER)
    pen = ImageDraw.Draw(sheet)

    captions = (
        ("The photo taken", f"{file_bytes:,} bytes"),
        (f"The {picture.mode} that arrived, in {trip.sent} SMS", _how(trip)),
    )
    columns = [width + (room - sum(widths)) // 2 for width in widths]
    left = _MARGIN
    for image, width, column, (title, facts) in zip(
        (original, picture.image), widths, columns, captions, strict=True
    ):
        pen.text((left, _MARGIN - 8), title, _INK, _font(38))
        pen.text((left, _MARGIN + 44), facts, _FAINT, _font(24))
        sheet.paste(
            image.resize((width, height), Image.Resampling.LANCZOS), (left, top), _rounded(width, height)
        )
        left += column + _GAP
    sheet.paste(_arrow(), (_MARGIN + columns[0] + (_GAP - 48) // 2, top + height // 2 - 24))

    sheet.paste(strip, (_MARGIN, top + height + 44))
    _legend(pen, trip, top + height + 44 + strip.height + 40)
    return sheet


def _how(trip: Trip) -> str:
    picture = trip.picture
    facts = [f"{trip.payload_bytes:,} bytes", f"restoration: {picture.restore}"]
    if picture.lines:
        facts.append(f"{sum(line.verified for line in picture.lines)} of {len(picture.lines)} lines verified")
    return "  ·  ".join(facts)


def _strip(trip: Trip, width: int) -> Image.Image:
    """One envelope for each SMS."""
    across = max(16, min(trip.sent, _TILES_IN_A_ROW))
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


def _legend(pen: ImageDraw.ImageDraw, trip: Trip, y: int) -> None:
    lost = trip.sent - len(trip.arrived)
    entries = [(_DATA, "picture"), (_PARITY, "parity"), (_LOST, f"lost by the carrier: {lost}")]
    x: float = _MARGIN
    for colour, label in entries:
        pen.rounded_rectangle((x, y - 9, x + 26, y + 9), 3, None if colour == _LOST else colour, colour, 2)
        pen.text((x + 38, y), label, _FAINT, _font(24), anchor="lm")
        x += 74 + pen.textlength(label, _font(24))
    rule = f"Any {trip.needed} of the {trip.sent} give this same picture."
    pen.text((_WIDTH - _MARGIN, y), rule, _INK, _font(24), anchor="rm")


def _arrow() -> Image.Image:
    arrow = Image.new("RGB", (48 * _FINE, 48 * _FINE), _PAPER)
    pen = ImageDraw.Draw(arrow)
    for points in ([(4, 24), (42, 24)], [(27, 9), (42, 24), (27, 39)]):
        pen.line([(x * _FINE, y * _FINE) for x, y in points], _DATA, 4 * _FINE, joint="curve")
    return arrow.reduce(_FINE)


def _rounded(width: int, height: int) -> Image.Image:
    mask = Image.new("L", (width * _FINE, height * _FINE))
    ImageDraw.Draw(mask).rounded_rectangle((0, 0, mask.width - 1, mask.height - 1), 14 * _FINE, 255)
    return mask.reduce(_FINE)


def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)
