"""The demo's picture: what was sent beside what arrived, above the SMS that carried it."""

from collections.abc import Sequence

from PIL import Image, ImageDraw, ImageFont

from wirephoto_service.demo.trip import Trip

_PAPER, _INK, _FAINT = "#f6f4ef", "#1b2430", "#5f6875"
_DATA, _PARITY, _LOST = "#17607d", "#7db9c9", "#c2452d"
_WIDTH, _MARGIN, _GAP, _TALLEST = 1800, 48, 64, 760
_TILES_IN_A_ROW = 12
# Pillow draws shapes without smoothing, so they are drawn larger and reduced.
_FINE = 3


def poster(original: Image.Image, file_bytes: int, trips: Sequence[Trip]) -> Image.Image:
    images = [original, *(trip.picture.image for trip in trips)]
    shapes = [image.width / image.height for image in images]
    room = _WIDTH - 2 * _MARGIN - _GAP * len(trips)
    height = max(1, min(_TALLEST, round(room / sum(shapes))))
    widths = [max(1, round(height * shape)) for shape in shapes]
    # A narrow picture's column must still hold its caption.
    columns = [round(room * max(shape, 1) / sum(max(one, 1) for one in shapes)) for shape in shapes]
    columns = columns if all(map(int.__le__, widths, columns)) else widths
    strips = [_strip(trip, column) for trip, column in zip(trips, columns[1:], strict=True)]
    top = _MARGIN + 92
    bottom = top + height + 28 + max(strip.height for strip in strips)
    sheet = Image.new("RGB", (_WIDTH, bottom + 56 + _MARGIN), _PAPER)
    pen = ImageDraw.Draw(sheet)

    captions = [("The photo taken", f"{file_bytes:,} bytes"), *((_title(t, trips), _how(t)) for t in trips)]
    left = _MARGIN
    for image, width, column, (title, facts), strip in zip(
        images, widths, columns, captions, [None, *strips], strict=True
    ):
        pen.text((left, _MARGIN - 8), title, _INK, _font(34))
        pen.text((left, _MARGIN + 44), facts, _FAINT, _font(22))
        small = image.resize((width, height), Image.Resampling.LANCZOS)
        sheet.paste(small, (left, top), _rounded(width, height))
        if strip:
            sheet.paste(strip, (left, top + height + 28))
        left += column + _GAP
    sheet.paste(_arrow(), (_MARGIN + columns[0] + (_GAP - 48) // 2, top + height // 2 - 24))
    _legend(pen, bottom + 48)
    return sheet


def _title(trip: Trip, trips: Sequence[Trip]) -> str:
    if len(trips) == 1:
        return f"The {trip.picture.mode} that arrived, in {trip.sent} SMS"
    return f"{'With' if trip.picture.design else 'Without'} its design: {trip.sent} SMS"


def _how(trip: Trip) -> str:
    picture = trip.picture
    facts = [f"{trip.payload_bytes:,} bytes", f"any {trip.needed} SMS will do"]
    if picture.lines:
        facts.append(f"{sum(line.verified for line in picture.lines)} of {len(picture.lines)} lines verified")
    else:
        facts.append(f"restoration: {picture.restore}")
    return "  ·  ".join(facts)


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
    entries = [(_DATA, "picture"), (_PARITY, "parity"), (_LOST, "lost by the carrier")]
    x: float = _MARGIN
    for colour, label in entries:
        pen.rounded_rectangle((x, y - 9, x + 26, y + 9), 3, None if colour == _LOST else colour, colour, 2)
        pen.text((x + 38, y), label, _FAINT, _font(24), anchor="lm")
        x += 74 + pen.textlength(label, _font(24))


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
