"""Random lines of text in many fonts. Characters are drawn independently, so the codec learns no language."""

import random
import string
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from fontTools.ttLib import TTFont, TTLibError
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

SIZE = 36
_HEIGHT, _BASELINE = 64, 46

_ACCENTED = "ÀÁÂÃÄÅÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝĂĄĆČĎĐĘĚĞİŁĽŃŇŐŘŚŞŠŢŤŮŰŹŻŽȘȚ"
_CASED = {
    "cyrillic": "АБВГДЕЁЖЗИЙКЛМНОПРСТУФХЦЧШЩЪЫЬЭЮЯІЇЄҐЂЈЉЊЋЏ",
    "greek": "ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ",
}
_SHAPED = {
    "arabic": "ابتثجحخدذرزسشصضطظعغفقكلمنهويةأى",
    "arabic digits": "٠١٢٣٤٥٦٧٨٩",
    "hebrew": "אבגדהוזחטיכלמנסעפצקרשת",
    "devanagari": "कखगघचछजझटठडढणतथदधनपफबभमयरलवशषसहािीुेो",
    "bengali": "কখগঘচছজটডণতথদধনপফবভমযরলশষসহািীুে",
    "thai": "กขคงจฉชซญดตถทนบปผพฟมยรลวศสหอะาเแโไ",
    "ethiopic": "ሀለሐመሠረሰሸቀበተቸነአከወዘየደገጠፈሉሚራስቶንዳ",
}
# Letters that a Latin reader can stand in for without misleading anyone, since they look the same.
_LOOKALIKES = "АВЕЁКМНОРСТХІЇЈаеёорсухіїјΑΒΕΖΗΙΚΜΝΟΡΤΥΧον"
_PUNCTUATION = "./-,<:'()+"
_BASIC = string.ascii_letters + string.digits + _PUNCTUATION
_FOREIGN = set("".join(letters + letters.lower() for letters in _CASED.values())) - set(_LOOKALIKES)
_ORNAMENTAL = ("symbol", "d050000l", "z003", "math", "thin", "hairline", "extralight", "kristi", "dancing")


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
        # Cards print upright, and machine-readable type is far commoner on them than among fonts.
        self._weights = [
            (0.12 if _named(font, "italic", "oblique") else 1.0) * (3 if _named(font, "ocr") else 1)
            for font in self._latin
        ]
        shaped = {
            letters: [font for font in fonts if font.characters.issuperset(letters)]
            for letters in _SHAPED.values()
        }
        self._shaped = [(letters, able) for letters, able in shaped.items() if able]

    def line(self, length: int, rng: random.Random) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
        """A line's ink, cut to its extent, and for each pixel column whether a foreign letter is there."""
        if self._shaped and rng.random() < 0.06:
            letters, fonts = rng.choice(self._shaped)
            text = "".join(" " if rng.random() < 0.12 else rng.choice(letters) for _ in range(length))
            ink = rng.choice(fonts).draw(rng.choice(letters) + text)[0]
            foreign = np.ones(ink.shape[1], bool)
        else:
            font = rng.choices(self._latin, self._weights)[0]
            ink, foreign = _set(_text(length, font, rng), font, rng)
        rows, columns = np.flatnonzero(ink.max(1) > 64), np.flatnonzero(ink.max(0) > 64)
        if len(rows) < 8 or len(columns) < 3:
            return self.line(length, rng)
        across = slice(columns[0], columns[-1] + 1)
        return ink[rows[0] : rows[-1] + 1, across], foreign[across]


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


def _text(length: int, font: Font, rng: random.Random) -> str:
    if rng.random() < 0.06:
        zone = string.ascii_uppercase + string.digits * 3
        return "".join(rng.choice(zone) if rng.random() < 0.7 else "<" for _ in range(length))
    script = rng.choices([None, *_CASED.values()], [84, 13, 3])[0]
    mixed_case = rng.random() < 0.35
    text = ""
    while len(text) < length:
        text += _word(script if rng.random() < 0.75 else None, mixed_case, rng)
        text += rng.choice([" ", " ", " ", " ", "/", ". ", "-", rng.choice(_PUNCTUATION)])
    return "".join(c if c in font.characters else rng.choice(string.digits) for c in text[:length])


def _word(script: str | None, mixed_case: bool, rng: random.Random) -> str:
    kind, length = rng.random(), rng.randint(2, 11)
    if kind < 0.17:
        groups = ("".join(rng.choices(string.digits, k=rng.choice([2, 2, 4]))) for _ in range(3))
        return rng.choice("../- ").join(groups)
    if kind < 0.3:
        return "".join(rng.choices(string.digits, k=length))
    if kind < 0.38:
        return "".join(rng.choices(string.ascii_uppercase + string.digits * 3, k=length))
    word = "".join(
        rng.choice(script or (_ACCENTED if rng.random() < 0.05 else string.ascii_uppercase + "AEIONR"))
        for _ in range(length)
    )
    return rng.choice([word.capitalize(), word.capitalize(), word.lower()]) if mixed_case else word


def _set(text: str, font: Font, rng: random.Random) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
    tracking = rng.choice([0, 0, rng.uniform(-1.5, 2), rng.uniform(0, 7)])
    ink = np.zeros((_HEIGHT, (len(text) + 2) * 3 * SIZE), np.uint8)
    foreign = np.zeros(ink.shape[1], bool)
    pen = 0.0
    for character in text:
        glyph, advance = font.glyph(character)
        left = int(pen)
        place = ink[:, left : left + glyph.shape[1]]
        np.maximum(place, glyph, out=place)
        foreign[left + SIZE // 2 : left + SIZE // 2 + int(advance)] = character in _FOREIGN
        pen += max(advance + tracking, 0) * (rng.choice([1, 1, 1, 1.5, 2.5]) if character == " " else 1)
    return ink[:, : int(pen) + 2 * SIZE], foreign
