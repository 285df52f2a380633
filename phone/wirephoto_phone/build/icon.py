"""The app's icon as pixels, which a launcher needs: pages/shared/icon.svg, drawn again."""

import io

from PIL import Image, ImageDraw

_TEAL = "#0f766e"
_UNIT = 32
"""Pixels for each of the drawing's 32 units, before it is scaled down."""


def icon(side: int) -> bytes:
    def at(*units: float) -> list[float]:
        return [unit * _UNIT for unit in units]

    image = Image.new("RGBA", (32 * _UNIT, 32 * _UNIT))
    draw = ImageDraw.Draw(image)
    draw.rounded_rectangle(at(0, 0, 32, 32), 8 * _UNIT, _TEAL)
    draw.rounded_rectangle(at(5, 7, 27, 23), 3 * _UNIT, "white")
    draw.polygon(at(8, 22, 14.25, 22, 8, 27), "white")
    draw.ellipse(at(9.3, 10.8, 13.7, 15.2), _TEAL)
    draw.pieslice(at(8, 16, 15, 23), 180, 360, _TEAL)
    draw.rectangle(at(17, 11.5, 24, 13.5), _TEAL)
    draw.rectangle(at(17, 16, 22, 18), _TEAL)
    image.resize((side, side), Image.Resampling.LANCZOS).save(file := io.BytesIO(), "PNG")
    return file.getvalue()
