"""Holding a received card against its true fields."""

from collections.abc import Sequence

from PIL import Image, ImageOps

import wirephoto
from bench.cards import judges
from bench.harness import ROOT

_TILE = (480, 338)


def errors_in(field: str, text: str) -> int:
    """The fewest edits that make the field appear somewhere in the text."""
    row = [0] * (len(text) + 1)
    for wanted in field:
        above, row = row, [row[0] + 1]
        for place, found in enumerate(text):
            row.append(min(above[place] + (wanted != found), above[place + 1] + 1, row[-1] + 1))
    return min(row)


def side_by_side(line: wirephoto.Line, original: Image.Image, received: Image.Image) -> Image.Image:
    x, y, width, height = line.box
    pair = Image.new("RGB", (2 * width + 40, height + 12), "white")
    for place, picture in enumerate((original, received)):
        pair.paste(picture.crop((x - 6, y - 6, x + width + 6, y + height + 6)), (place * (width + 28), 0))
    return pair


def contact_sheet(pairs: Sequence[tuple[Image.Image, Image.Image | None]], name: str) -> None:
    """Each photo beside the card that arrived, if one did."""
    sheet = Image.new("RGB", (4 * _TILE[0], -(-len(pairs) // 2) * _TILE[1]))
    for place, pair in enumerate(pairs):
        for side, image in enumerate(filter(None, pair)):
            corner = (place % 2 * 2 + side) * _TILE[0], place // 2 * _TILE[1]
            sheet.paste(ImageOps.pad(image, _TILE), corner)
    sheet.save(ROOT / f"contact-sheet-{name}.png")


def share(flags: Sequence[bool]) -> float:
    return round(100 * sum(flags) / max(1, len(flags)), 1)


def character_errors(field: str, lines: Sequence[str]) -> int:
    return errors_in(judges.plain(field), judges.plain("".join(lines)))
