"""Single rendered lines whose text is known: how many verify, at what cost, and whether any does so wrongly.

The names are not ones that the codec was trained on, which saw only random letters. Half of them are
misspelt on purpose, so that a reader which corrects spelling is caught.
"""

import io
import random
import string
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from statistics import fmean, median
from typing import Annotated, Any
from unicodedata import normalize

import numpy as np
import typer
from fontTools.ttLib import TTFont
from PIL import Image, ImageDraw, ImageFilter, ImageFont
from rapidocr_onnxruntime import RapidOCR

from bench.cards.judges import plain
from bench.harness import save_results
from wirephoto.card.format.line import LineLayer, draw_line, pack_line
from wirephoto.card.geometry import Pixels
from wirephoto.card.text.ink import Ink, lift_line
from wirephoto.card.text.line import TextLine
from wirephoto.card.text.reading import read_fields, read_zone_rows
from wirephoto.card.text.zone import check_digit
from wirephoto.card.verify.coding import code_line, code_within

_FONTS = Path("/usr/share/fonts")
_TEXT_FONTS = (
    *("DejaVuSans.ttf", "DejaVuSansCondensed-Bold.ttf", "DejaVuSerif.ttf", "DejaVuSansMono.ttf"),
    *("LiberationSans-Regular.ttf", "LiberationSans-Bold.ttf", "LiberationSerif-Bold.ttf"),
)
_ZONE_FONT = "OCRB.otf"
_NAMES = "Okonkwo Lindqvist Abdullahi Fernandez Wanjiru Thompson O'Brien Diallo Mbeki Rahman Marie-Claire"
_ACCENTED = (
    "Müller Dvořák Şahin François Núñez Kovačić Sørensen Łukasz Gonçalves Erdoğan Bălan Ọlámidé Nguyễn"
)
_PAIRED = (
    "ШЕВЧУК/SHEVCHUK ТАРАС/TARAS ЖУКОВА/ZHUKOVA ЮЛІЯ/YULIIA КОВАЛЬ/KOVAL ОКСАНА/OKSANA ДАР'Я/DARIA "
    "ЗАЙЦЕВ/ZAITSEV ГРИЦЕНКО/HRYTSENKO ПЕТРОВ/PETROV"
)
_CYRILLIC = "ТАРАС ОКСАНА ІВАНІВНА ШЕВЧУК КОМАР ЗАХАР Марченко ВЕРА ПАВЛО Сергеевна ΝΙΚΟΛΑΟΣ ΜΑΡΚΟΣ"


def _name(names: str, rng: random.Random, *, misspell: bool = False) -> str:
    name = rng.choice(names.split())
    if misspell and rng.random() < 0.5:
        place = rng.randrange(1, len(name))
        name = (
            name[:place]
            + rng.choice("aeioucnrszáéöčšñ" if names is _ACCENTED else "aeioucnrsz")
            + name[place + 1 :]
        )
    return name.upper() if rng.random() < 0.6 else name


def _date(rng: random.Random) -> str:
    parts = f"{rng.randint(1, 28):02}", f"{rng.randint(1, 12):02}", str(rng.randint(1940, 2039))
    return rng.choice("../- ").join(parts)


def _number(rng: random.Random) -> str:
    letters = rng.choices(string.ascii_uppercase, k=rng.choice([0, 1, 2]))
    return "".join(letters + rng.choices(string.digits, k=rng.randint(7, 9)))


def _zone(rng: random.Random) -> str:
    if rng.random() < 0.5:
        surname, given = ("".join(filter(str.isalpha, _name(_NAMES, rng))).upper() for _ in range(2))
        return f"P<UTO{surname}<<{given}".ljust(44, "<")
    number, birth, expiry = (
        part + check_digit(part) for part in (_number(rng).ljust(9, "<")[:9], "740812", "310415")
    )
    return f"{number}UTO{birth}F{expiry}{'<' * 15}{check_digit(number + birth + expiry)}"


KINDS: dict[str, Callable[[random.Random], str]] = {
    "dates": _date,
    "numbers": _number,
    "names": lambda rng: _name(_NAMES, rng, misspell=True),
    "accented names": lambda rng: _name(_ACCENTED, rng, misspell=True),
    "Cyrillic with its Latin": lambda rng: _name(_PAIRED, rng),
    "Cyrillic or Greek alone": lambda rng: _name(_CYRILLIC, rng),
    "zone lines": _zone,
}


@cache
def _font(name: str) -> Path:
    for path in _FONTS.rglob(name):
        return path
    raise SystemExit(f"{name} is missing: install fonts-dejavu, fonts-liberation and fonts-ocr-b")


def _fonts_for(text: str) -> list[str]:
    """Another would print a box for a letter, or put its accent on the next one."""
    return [name for name in _TEXT_FONTS if _characters(name).issuperset(map(ord, text))]


@cache
def _characters(name: str) -> frozenset[int]:
    return frozenset(TTFont(_font(name)).getBestCmap())


def photographed(kind: str, seed: int) -> tuple[str, TextLine | None]:
    """A line on patterned paper, from sharp to barely legible, and its text."""
    rng, noise = random.Random(f"{kind} {seed}"), np.random.default_rng(seed)
    text, zone = KINDS[kind](rng), kind == "zone lines"
    size = 27 if zone else rng.randint(22, 34)
    font = ImageFont.truetype(_font(_ZONE_FONT if zone else rng.choice(_fonts_for(text))), size)
    y, x = np.indices((120, 960))
    waves = np.sin(x * rng.uniform(0.2, 0.9) + 5 * np.sin(y / rng.uniform(4, 9)))[..., None]
    paper = noise.uniform(170, 225, 3) - rng.uniform(0, 22) * (waves > 0.7)
    card = Image.fromarray(paper.astype(np.uint8))
    draw = ImageDraw.Draw(card)
    draw.text((30, 40), text, (rng.randint(10, 80),) * 3, font)
    left, top, right, bottom = map(int, draw.textbbox((30, 40), text, font))
    blurred = np.asarray(card.filter(ImageFilter.GaussianBlur(size * rng.triangular(0.02, 0.085, 0.035))))
    noisy = np.clip(blurred + noise.normal(0, rng.uniform(1, 6), (*x.shape, 1)), 0, 255)
    Image.fromarray(noisy.astype(np.uint8)).save(file := io.BytesIO(), "JPEG", quality=rng.randint(50, 90))
    photo, box = np.asarray(Image.open(file)), (left - 4, top - 4, right - left + 8, bottom - top + 8)
    if zone:
        return text, next(iter(read_zone_rows(photo, box)), None)
    if (ink := lift_line(photo, box)) is None:
        return text, None
    return text, read_fields([[ink], [_other_field("Cyrillic" in kind)]], [None, None])[0][0]


@cache
def _other_field(cyrillic: bool) -> Ink:
    """A line is read among its card's others, which tell its script."""
    card = Image.new("RGB", (400, 80), "white")
    font = ImageFont.truetype(_font(_TEXT_FONTS[0]), 30)
    ImageDraw.Draw(card).text((30, 20), "ЖДАН" if cyrillic else "GRUN", "black", font)
    ink = lift_line(np.asarray(card), (24, 20, 130, 36))
    assert ink
    return ink


def verification(kind: str, count: int) -> dict[str, object]:
    coded = [(text, code_line(line)) for text, line in map(partial(photographed, kind), range(count)) if line]
    verified = [(text, layer) for text, layer in coded if layer.verified]
    return {
        "lines": count,
        "verified, %": round(100 * len(verified) / count, 1),
        "verified wrongly": [
            f"{text} as {layer.text}" for text, layer in verified if not _same(text, layer.text)
        ],
        "median bytes, verified": _median_bytes([layer for _, layer in verified]),
        "median bytes, unverified": _median_bytes([layer for _, layer in coded if not layer.verified]),
    }


def legibility(count: int) -> dict[str, float]:
    """Of dates and numbers that the judge reads on the photo, the share that it reads as plain pixels."""
    lines = (photographed(kind, seed) for kind in ("dates", "numbers") for seed in range(count))
    legible = [(text, line) for text, line in lines if line and _is_read(text, _photo(line))]
    return {
        f"{budget} bytes, %": round(
            100 * fmean(_is_read(text, _drawn(code_within(line, budget))) for text, line in legible), 1
        )
        for budget in (60, 80, 100, 140, 240)
    }


def _same(text: str, read: str | None) -> bool:
    # Few fonts draw a comma below otherwise than a cedilla.
    first, second = (
        normalize("NFD", one or "").replace(" ", "").replace("\u0326", "\u0327") for one in (text, read)
    )
    return first == second


def _median_bytes(layers: list[LineLayer]) -> float | None:
    return median(len(pack_line(layer)) for layer in layers) if layers else None


def _photo(line: TextLine) -> Pixels:
    left, top, right, bottom = line.ink.surround()
    return line.ink.photo[top:bottom, left:right]


def _drawn(layer: LineLayer | None) -> Pixels | None:
    if layer is None:
        return None
    width, height = layer.box[2:]
    paper = np.full((height + 8, width + 16, 3), 215, np.float32)
    draw_line(paper, layer, (8, 4, width, height))
    return paper.astype(np.uint8)


def _is_read(text: str, pixels: Pixels | None) -> bool:
    if pixels is None:
        return False
    found, _ = _judge()(np.ascontiguousarray(pixels[..., ::-1]), use_det=False, use_cls=False)
    return plain(found[0][0]) == plain(text)


@cache
def _judge() -> Any:
    return RapidOCR(intra_op_num_threads=1, inter_op_num_threads=1)


def main(count: Annotated[int, typer.Option(min=1, help="Lines of each kind.")] = 100) -> None:
    results = {kind: verification(kind, count) for kind in KINDS}
    save_results("lines", {**results, "legible as plain pixels": legibility(count // 2)})


if __name__ == "__main__":
    typer.run(main)
