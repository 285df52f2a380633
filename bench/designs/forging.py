"""Cards with realistic artwork, altered in ways of our own and then photographed poorly."""

import io
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageChops, ImageDraw, ImageFilter

from bench.harness import data_folder
from wirephoto.card.design import Design, make_design
from wirephoto.card.geometry import WIDTH
from wirephoto.results import Box
from wirephoto.specimen.scene import photograph, pose, wooden_table

_SCENE = (1400, 1050)
_GENUINE_SHOTS = 3

Colour = tuple[int, int, int]
Alteration = Callable[[Image.Image, Design], Box]
"""Changes the card, and returns where."""


@dataclass(frozen=True)
class Forgery:
    template: str
    kind: str
    """`genuine` for a card that is not altered."""
    seed: int

    def made(self) -> tuple[Image.Image, Design, Box | None]:
        clean, design = _template(self.template)
        card = clean.copy()
        box = ALTERATIONS[self.kind](card, design) if self.kind in ALTERATIONS else None
        return _photographed(card, np.random.default_rng(self.seed)), design, box


def forgeries(share: int = 1) -> Iterator[Forgery]:
    """Every template genuine, and with one in `share` of the alterations, a different one for each."""
    for place, template in enumerate(_settings()):
        kinds = ["genuine"] * _GENUINE_SHOTS + list(ALTERATIONS)[place % share :: share]
        yield from (Forgery(template, kind, 100 * place + seed) for seed, kind in enumerate(kinds))


@cache
def _settings() -> dict[str, dict[str, object]]:
    return tomllib.loads(Path(__file__).with_name("templates.toml").read_text(encoding="utf-8"))


@cache
def _template(name: str) -> tuple[Image.Image, Design]:
    card = Image.open(data_folder() / "train" / "cards" / f"{name}.jpg").convert("RGB")
    card = card.resize((WIDTH, round(card.height * WIDTH / card.width)), Image.Resampling.LANCZOS)
    card.save(file := io.BytesIO(), "BMP")
    return card, make_design(name, {"title": name, **_settings()[name]}, file.getvalue())


def _photographed(card: Image.Image, random: np.random.Generator) -> Image.Image:
    corners = pose(random, card.width / card.height, _SCENE, fill=0.68, tilt=14, spin=random.uniform(-8, 8))
    photo = photograph(random, card, wooden_table(random, _SCENE), corners)
    blurred = np.asarray(photo.filter(ImageFilter.GaussianBlur(random.uniform(0.2, 1.1))))
    lit = blurred * (random.uniform(0.6, 1.0) * random.uniform(0.88, 1.0, 3)).astype(np.float32) + 14
    Image.fromarray(lit.clip(0, 255).astype(np.uint8)).save(file := io.BytesIO(), "JPEG", quality=80)
    return Image.open(file).convert("RGB")


def _end(design: Design, characters: float) -> Box:
    """The last characters of the serial."""
    x, y, width, height = design.fields["serial"]
    across = round(0.62 * height * characters)
    return x + width - across, y - 2, across + 2, height + 4


def _corners(box: Box) -> tuple[int, int, int, int]:
    return box[0], box[1], box[0] + box[2], box[1] + box[3]


def _write(card: Image.Image, box: Box, words: str, colour: Colour, size: float, bold: int = 1) -> None:
    middle = box[0] + box[2] / 2, box[1] + box[3] / 2
    ImageDraw.Draw(card).text(middle, words, colour, anchor="mm", font_size=size, stroke_width=bold)


def _label(paper: Colour, words: str) -> Alteration:
    def alter(card: Image.Image, design: Design) -> Box:
        ImageDraw.Draw(card).rectangle(_corners(box := _end(design, 3)), paper)
        _write(card, box, words, (25, 25, 25), 0.75 * box[3], bold=0)
        return box

    return alter


def _pen(colour: Colour) -> Alteration:
    def alter(card: Image.Image, design: Design) -> Box:
        _write(card, box := _end(design, 1), "8", colour, box[3])
        return box

    return alter


def _stamp(colour: Colour) -> Alteration:
    def alter(card: Image.Image, design: Design) -> Box:
        box, ink = design.personal[0], Image.new("RGB", card.size, "white")
        _write(ink, box, "VOID", colour, min(0.95 * box[3], 0.36 * box[2]), bold=2)
        card.paste(ImageChops.multiply(card, ink))
        return box

    return alter


def _worn(card: Image.Image, design: Design) -> Box:
    corners = _corners(box := _end(design, 2))
    paper = Image.fromarray(design.picture).crop(corners)
    card.paste(Image.blend(paper, card.crop(corners), 0.2), corners)
    return box


def _pasted(turn: float, rim: int) -> Alteration:
    def alter(card: Image.Image, design: Design) -> Box:
        x, y, width, height = box = design.portrait or (0, 0, 1, 1)
        face = Image.open(sorted((data_folder() / "faces" / "faker").glob("*.jpg"))[x]).convert("RGB")
        sheet = Image.new("RGBA", (width, height), (250, 250, 246))
        sheet.paste(face.resize((width - 2 * rim, height - 2 * rim)), (rim, rim))
        sheet = sheet.rotate(turn, Image.Resampling.BICUBIC, expand=True)
        left, top = x - (sheet.width - width) // 2, y - (sheet.height - height) // 2
        card.paste((0, 0, 0), (left + 2, top + 3), sheet.getchannel("A").point(lambda alpha: alpha // 3))
        card.paste(sheet, (left, top), sheet)
        return box

    return alter


def _scrap(card: Image.Image, design: Design) -> Box:
    x, y, width, height = design.portrait or (0, 0, 1, 1)
    box = (x + width // 4, y + 9 * height // 20, width // 2, height // 4)
    ImageDraw.Draw(card).rectangle(_corners(box), (225, 215, 190))
    return box


def _sticker(card: Image.Image, design: Design) -> Box:
    box = (card.width - 230, card.height // 2 - 40, 90, 80)
    ImageDraw.Draw(card).ellipse(_corners(box), (240, 120, 30))
    return box


def _imitation(card: Image.Image, design: Design) -> Box:
    """The dark print and the portrait, on tinted paper."""
    grey = card.convert("L")
    darker = ImageChops.subtract(grey.filter(ImageFilter.MaxFilter(9)), grey)
    kept = darker.point(lambda step: 255 if step > 70 else 0).filter(ImageFilter.MaxFilter(3))
    kept.paste(255, _corners(design.portrait or (0, 0, 1, 1)))
    paper = card.resize((4, 3), Image.Resampling.BOX).resize(card.size, Image.Resampling.BICUBIC)
    card.paste(Image.composite(card, paper, kept))
    return 0, 0, *card.size


ALTERATIONS: dict[str, Alteration] = {
    "white label": _label((246, 246, 240), "478"),
    "yellow label": _label((245, 225, 90), "478"),
    "correction tape": _label((250, 250, 250), ""),
    "black marker": _label((25, 25, 25), ""),
    "blue pen": _pen((30, 45, 170)),
    "red pen": _pen((200, 30, 40)),
    "black pen": _pen((10, 10, 10)),
    "worn": _worn,
    "red stamp": _stamp((210, 40, 50)),
    "blue stamp": _stamp((50, 70, 200)),
    "black stamp": _stamp((50, 50, 50)),
    "pasted with a rim": _pasted(0.4, 7),
    "pasted askew": _pasted(-2.5, 0),
    "scrap on the face": _scrap,
    "sticker": _sticker,
    "imitation": _imitation,
}
"""`worn`, the tape and the marker hide characters. The others add something."""
