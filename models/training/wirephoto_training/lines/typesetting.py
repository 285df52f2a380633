"""Random lines of text in many fonts. Characters are drawn independently, so the codec learns no language."""

import itertools
import random
import string
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np
from fontTools.ttLib import TTFont, TTLibError
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from wirephoto_models.glyphs import ACCENTS, PUNCTUATION, SHAPES, UNKNOWN, glyph_of

SIZE = 36
_HEIGHT, _BASELINE = 64, 46

_ACCENTED = "ÀÁÂÃÄÅÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝĂĄĆČĎĐĘĚĞŁĽŃŇŐŘŚŞŠŢŤŮŰŹŻŽȘȚĀĒĪŪĖĮŲĶŅÆẸỌṢẠỆỄỐẦ" + "İÄÖÜÉČŠŽĆÁÍ" * 2
_CASED = {
    "cyrillic": "АБВГДЕЁЖЗИЙКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯІЇЄҐЂЈЉЊЋЏ" + "АЕИОНРЛВКЧЯЙ",
    "greek": "ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩΆΈΊΌ",
}
_SHAPED = {
    "arabic": "ابتثجحخدذرزسشصضطظعغفقكلمنهويةأى",
    "arabic digits": "٠١٢٣٤٥٦٧٨٩",
    "hebrew": "אבגדהוזחטיכלמנסעפצקרשת",
    "devanagari": "कखगघचछजझटठडढणतथदधनपफबभमयरलवशषसहािीुेो",
    "bengali": "কখগঘচছজটডণতথদধনপফবভমযরলশষসহািীুে",
    "thai": "กขคงจฉชซญดตถทนบปผพฟมยรลวศสหอะาเแโไ\u0e31\u0e34\u0e35\u0e38\u0e39\u0e48\u0e49",
    "ethiopic": "ሀለሐመሠረሰሸቀበተቸነአከወዘየደገጠፈሉሚራስቶንዳ",
}
_BASIC = string.ascii_letters + string.digits + PUNCTUATION
_KERNED = "'’./"
_ORNAMENTAL = ("symbol", "d050000l", "z003", "math", "thin", "hairline", "extralight", "kristi", "dancing")


@dataclass(frozen=True)
class SetLine:
    ink: NDArray[np.uint8]
    """Cut to its extent."""
    labels: NDArray[np.int64]
    """For each column of pixels, the place in `SHAPES` and in `ACCENTS` of the character that is there."""
    shapes: list[int]
    """The shapes in order, or none for a script that the reader does not know."""


@dataclass
class Font:
    face: ImageFont.FreeTypeFont
    characters: frozenset[str]
    _glyphs: dict[str, tuple[NDArray[np.uint8], float]] = field(default_factory=dict)

    def draw(self, text: str) -> tuple[NDArray[np.uint8], float]:
        """The text's ink, with a margin of half an em on each side, and how far it advances the pen."""
        advance = self.face.getlength(text)
        canvas = Image.new("L", (int(advance) + SIZE, _HEIGHT))
        ImageDraw.Draw(canvas).text((SIZE // 2, _BASELINE), text, 255, self.face, anchor="ls")
        return np.asarray(canvas), advance

    def glyph(self, character: str) -> tuple[NDArray[np.uint8], float]:
        if character not in self._glyphs:
            self._glyphs[character] = self.draw(character)
        return self._glyphs[character]


class Typesetter:
    def __init__(self, folders: Iterable[Path]) -> None:
        fonts = [font for path in _font_files(folders) if (font := _load(path))]
        self._latin = [font for font in fonts if font.characters.issuperset(_BASIC) and not _boxed(font)]
        if not self._latin:
            raise ValueError("no font with Latin letters and digits was found")
        self._weights = list(itertools.accumulate(map(_commonness, self._latin)))
        self._zone = [
            font for font in self._latin if _named(font, "ocr b regular", "ocr b sharp")
        ] or self._latin
        shaped = {
            letters: [font for font in fonts if font.characters.issuperset(letters)]
            for letters in _SHAPED.values()
        }
        self._shaped = [(letters, able) for letters, able in shaped.items() if able]

    def line(self, length: int, rng: random.Random, unread: float) -> SetLine:
        """`unread` is the share of lines in scripts that the reader does not know."""
        kind = rng.random()
        if self._shaped and kind < unread:
            letters, fonts = rng.choice(self._shaped)
            text = "".join(" " if rng.random() < 0.12 else rng.choice(letters) for _ in range(length))
            ink = rng.choice(fonts).draw(rng.choice(letters) + text)[0]
            labels, shapes = np.tile((SHAPES.index(UNKNOWN), 0), (ink.shape[1], 1)), []
        else:
            zone = kind > 0.93
            font = rng.choice(self._zone) if zone else rng.choices(self._latin, cum_weights=self._weights)[0]
            text = _zone_text(length, rng) if zone else _text(length, font, rng).strip()
            ink, labels = _set(text, font, rng)
            shapes = [_label(character)[0] for character in text]
        rows, columns = np.flatnonzero(ink.max(1) > 64), np.flatnonzero(ink.max(0) > 64)
        if len(rows) < 8 or len(columns) < 3:
            return self.line(length, rng, unread)
        across = slice(columns[0], columns[-1] + 1)
        return SetLine(ink[rows[0] : rows[-1] + 1, across], labels[across], shapes)


@cache
def _label(character: str) -> tuple[int, int]:
    shape, accent = glyph_of(character)
    return SHAPES.index(shape), ACCENTS.index(accent)


def _font_files(folders: Iterable[Path]) -> list[Path]:
    found = {path.name: path for folder in folders for path in folder.rglob("*.[ot]tf")}
    return [found[name] for name in sorted(found) if not any(word in name.lower() for word in _ORNAMENTAL)]


def _load(path: Path) -> Font | None:
    try:
        with TTFont(path, lazy=True) as tables:
            characters = frozenset(map(chr, tables.getBestCmap() or ()))
        return Font(ImageFont.truetype(path, SIZE), characters)
    except (OSError, TTLibError):
        return None


def _boxed(font: Font) -> bool:
    """Whether the font knocks its letters out of black boxes, which shows as a tall full stop."""
    return bool(np.count_nonzero(font.glyph(".")[0].max(1)) > SIZE // 2)


def _named(font: Font, *words: str) -> bool:
    return any(word in " ".join(map(str, font.face.getname())).lower() for word in words)


def _commonness(font: Font) -> float:
    """Cards print upright, mostly in a grotesque or in machine-readable type."""
    usual = _named(font, "ocr", "liberation", "nimbus", "freesans", "dejavu sans")
    odd = _named(font, "italic", "oblique")
    # Small capitals are labelled as small letters, which would teach the reader to mistake case.
    return (
        0
        if _named(font, "smallcaps", "initials", "keyboard", "outline")
        else (0.1 if odd else 1) * (3 if usual else 1)
    )


def _zone_text(length: int, rng: random.Random) -> str:
    text = ""
    while len(text) < length:
        letters = rng.choice([string.ascii_uppercase, string.digits, string.digits, "<"])
        text += "".join(rng.choices(letters, k=rng.randint(1, 9)))
    return text[:length]


def _text(length: int, font: Font, rng: random.Random) -> str:
    script = rng.choices([None, *_CASED.values()], [76, 21, 3])[0]
    if script and not font.characters.issuperset(script[:8]):
        script = None
    mixed_case = rng.random() < 0.42
    text = ""
    while len(text) < length:
        text += _word(script if rng.random() < 0.75 else None, mixed_case, rng)
        text += rng.choice([" ", " ", " ", " ", "/", ". ", "-", rng.choice(PUNCTUATION)])
    # Python lowers İ to two characters; the dotless i needs examples anyway.
    text = " ".join(text.replace("i\u0307", "ı").split())
    return "".join(c if c in font.characters else rng.choice(string.digits) for c in text[:length])


def _word(script: str | None, mixed_case: bool, rng: random.Random) -> str:
    kind, length = rng.random(), rng.randint(2, 11)
    if kind < 0.17 and not script:
        groups = ("".join(rng.choices(string.digits, k=rng.choice([2, 2, 4]))) for _ in range(3))
        return rng.choice("../- ").join(groups)
    if kind < 0.28 and not script:
        return "".join(rng.choices(string.digits, k=length))
    if kind < 0.38 and not script:
        return "".join(rng.choices(string.ascii_uppercase + string.digits * 3, k=length))
    accented = rng.choice([0, 0.1, 0.2, 0.35])
    word = "".join(
        rng.choice(script or (_ACCENTED if rng.random() < accented else string.ascii_uppercase + "AEIONR"))
        for _ in range(length)
    )
    if rng.random() < 0.15:
        place = rng.randint(1, length - 1)
        word = word[:place] + rng.choice("''’") + word[place:]
    return rng.choice([word.capitalize(), word.capitalize(), word.lower()]) if mixed_case else word


def _set(text: str, font: Font, rng: random.Random) -> tuple[NDArray[np.uint8], NDArray[np.int64]]:
    tracking = rng.choice([0, 0, rng.uniform(-2, 2), rng.uniform(0, 7)])
    ink = np.zeros((_HEIGHT, (len(text) + 2) * 2 * SIZE), np.uint8)
    labels = np.zeros((ink.shape[1], 2), np.int64)
    pen = 0.0
    for character in text:
        glyph, advance = font.glyph(character)
        # Kerning tucks these under or over their neighbours.
        tucked = rng.uniform(0, 0.35) * advance if character in _KERNED else 0
        pen = max(pen - tucked + rng.gauss(0, 0.4), 0)
        left = int(pen)
        place = ink[:, left : left + glyph.shape[1]]
        np.maximum(place, glyph[:, : place.shape[1]], out=place)
        labels[left + SIZE // 2 : left + SIZE // 2 + int(advance)] = _label(character)
        pen += max(advance + tracking - tucked, 0) * (
            rng.choice([1, 1, 1, 1.5, 2.5]) if character == " " else 1
        )
    return ink[:, : int(pen) + 2 * SIZE], labels
