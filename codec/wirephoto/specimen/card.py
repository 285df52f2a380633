"""A specimen identity card of a country that does not exist, for the demo, tests and benchmarks."""

import colorsys
import unicodedata
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont, ImageOps

from wirephoto.card.geometry import WIDTH, Points
from wirephoto.card.text.zone import check_digit
from wirephoto.results import Box
from wirephoto.specimen.face import draw_face
from wirephoto.specimen.scene import photograph, pose, wooden_table
from wirephoto_models.native import cv

Colour = tuple[int, int, int]

CARD_SIZE = (1712, 1080)
"""An ID-1 card at 20 pixels to the millimetre."""
PHOTO_SIZE = (1600, 1200)

# ICAO keeps the codes that start with X for issuers that are not states.
_COUNTRY_CODE = "XVL"
_SURNAMES = (
    "OKONKWO",
    "LINDQVIST",
    "HADDAD",
    "MOREAU",
    "DIALLO",
    "NAKAMURA",
    "FERREIRA",
    "KOWALSKI",
    "MWANGI",
)
_GIVEN_NAMES = ("AMARA", "NOOR", "ROBIN", "SASHA", "KIRAN", "IMANI", "ANDREA", "YUKI", "DOMINIQUE", "ARIEL")
_TOWNS = ("PORT ANSEL", "MARENVALE", "EAST TOLLIN", "CASTRANO", "BELHARROW")
_INK = (24, 26, 36)
_MRZ_LENGTH = 30
_LEFT, _MIDDLE, _RIGHT = 540, 1090, 1650


@dataclass(frozen=True)
class Specimen:
    card: Image.Image
    """Flat, as a scanner would see it."""
    photo: Image.Image
    """On a table, as a phone would see it."""
    fields: dict[str, str]
    """As printed: surname, given_names, date_of_birth, place_of_birth, number and date_of_expiry."""
    mrz: tuple[str, ...]
    """The three lines of the machine-readable zone, if the card has one."""
    corners: tuple[tuple[float, float], ...]
    """Of the card in `photo`, clockwise from its top left."""
    boxes: dict[str, Box]
    """Round each field, the portrait, the signature and the zone, on the card scaled to 960 wide."""


def render_specimen(
    seed: int = 0,
    *,
    font: str | Path | None = None,
    names: tuple[str, str] | None = None,
    portrait: Image.Image | None = None,
    mrz: bool = True,
    artwork: int | None = None,
) -> Specimen:
    """The same seed gives the same card.

    `names` are the surname and the given names. `font` is a font file for the fields' values, and is
    needed for names that are not plain ASCII. Cards of one `artwork` are of one design.
    """
    holder, design, sitter, camera = np.random.default_rng(seed).spawn(4)
    if artwork is not None:
        design = np.random.default_rng(artwork).spawn(2)[1]
    fields = _random_fields(holder)
    if names:
        fields["surname"], fields["given_names"] = names
    zone = _machine_readable_zone(fields) if mrz else ()
    card, boxes = _draw_card(design, fields, zone, portrait or draw_face(sitter), font, _signature(holder))
    corners = pose(
        camera, card.width / card.height, PHOTO_SIZE, fill=0.72, tilt=14, spin=camera.uniform(-9, 9)
    )
    photo = photograph(camera, card, wooden_table(camera, PHOTO_SIZE), corners)
    return Specimen(card, photo, fields, zone, tuple((float(x), float(y)) for x, y in corners), boxes)


def _random_fields(random: np.random.Generator) -> dict[str, str]:
    def day(first_year: int, years: int) -> str:
        return f"{date(first_year, 1, 1) + timedelta(days=int(random.integers(365 * years))):%d.%m.%Y}"

    letters = "".join(random.choice(list("ABCDEFGHJKLMNPRSTUVWXYZ"), 2))
    return {
        "surname": str(random.choice(_SURNAMES)),
        "given_names": " ".join(random.choice(_GIVEN_NAMES, random.integers(1, 3), replace=False)),
        "date_of_birth": day(1970, 34),
        "place_of_birth": str(random.choice(_TOWNS)),
        "number": f"{letters}{random.integers(10**7):07d}",
        "date_of_expiry": day(2031, 8),
    }


def _machine_readable_zone(fields: dict[str, str]) -> tuple[str, ...]:
    """The TD1 layout of ICAO Doc 9303. Letters with no plain Latin form are left out."""

    def checked(text: str) -> str:
        return text + check_digit(text)

    def plain(name: str) -> str:
        letters = unicodedata.normalize("NFKD", name.upper().replace("-", " "))
        return "<".join("".join(c for c in letters if c == " " or "A" <= c <= "Z").split())

    birth, expiry = (
        checked(d[8:] + d[3:5] + d[:2]) for d in (fields["date_of_birth"], fields["date_of_expiry"])
    )
    first = f"I<{_COUNTRY_CODE}{checked(fields['number'])}".ljust(_MRZ_LENGTH, "<")
    second = f"{birth}<{expiry}{_COUNTRY_CODE}".ljust(_MRZ_LENGTH - 1, "<")
    second += check_digit(first[5:] + birth + expiry + second[18:])
    third = f"{plain(fields['surname'])}<<{plain(fields['given_names'])}".ljust(_MRZ_LENGTH, "<")
    return first, second, third[:_MRZ_LENGTH]


def _draw_card(
    random: np.random.Generator,
    fields: dict[str, str],
    zone: tuple[str, ...],
    portrait: Image.Image,
    font: str | Path | None,
    signature: Points,
) -> tuple[Image.Image, dict[str, Box]]:
    hue = random.uniform(0.42, 0.68)
    accent = _colour(hue, 0.27, 0.6)
    card = _security_print(random, hue, plain_below=812 if zone else CARD_SIZE[1])
    draw = ImageDraw.Draw(card)
    _write(draw, (218, 98), "REPUBLIC OF VELMARA", 66, accent, weight=2)
    _write(draw, (220, 148), "National identity card", 36, accent)
    _write(draw, (1338, 104), "SPECIMEN", 60, (178, 44, 52), weight=1)
    # Without a machine-readable zone, everything else spreads into its place.
    top, pitch = (226, 118) if zone else (262, 150)
    size = (420, 540) if zone else (440, 600)
    card.paste(ImageOps.fit(portrait.convert("RGB"), size, Image.Resampling.LANCZOS), (62, top - 10))
    extents = {"portrait": (62, top - 10, 62 + size[0], top - 10 + size[1])}
    places = {
        "surname": ("Surname", _LEFT, _RIGHT, 0),
        "given_names": ("Given names", _LEFT, _RIGHT, 1),
        "date_of_birth": ("Date of birth", _LEFT, _MIDDLE - 30, 2),
        "place_of_birth": ("Place of birth", _MIDDLE, _RIGHT, 2),
        "number": ("Card number", _LEFT, _MIDDLE - 30, 3),
        "date_of_expiry": ("Date of expiry", _LEFT, _MIDDLE - 30, 4),
    }
    for name, (caption, left, right, row) in places.items():
        y = top + 12 + row * pitch
        _write(draw, (left, y), caption, 28, accent)
        length = _font(font, 58).getlength(fields[name])
        fitting = min(58, int(58 * (right - left) / max(length, 1)))
        extents[name] = _write(
            draw, (left, y + 62), fields[name], fitting, _INK, weight=0 if font else 1, font=font
        )
    _write(draw, (_MIDDLE, top + 12 + 3 * pitch), "Signature", 28, accent)
    for row, line in enumerate(zone):
        for column, character in enumerate(line):
            place = (104 + column * 51.8, 892 + row * 76)
            draw.text(place, character, _INK, _font(None, 62), "ms", stroke_width=1)
    pixels = np.array(card)
    _stroke(pixels, signature + np.array([_MIDDLE + 30, top + 125 + 3 * pitch]), (28, 40, 104), 3)
    extents["signature"] = (_MIDDLE - 16, top + 24 + 3 * pitch, _MIDDLE + 500, top + 190 + 3 * pitch)
    if zone:
        extents["zone"] = (70, 836, 1644, 1056)
    return Image.fromarray(pixels), {name: _box(*extent) for name, extent in extents.items()}


def _box(left: int, top: int, right: int, bottom: int) -> Box:
    scale, margin = WIDTH / CARD_SIZE[0], 2
    x, y = round(left * scale) - margin, round(top * scale) - margin
    return x, y, round(right * scale) + margin - x, round(bottom * scale) + margin - y


def _security_print(random: np.random.Generator, hue: float, plain_below: int) -> Image.Image:
    """A rainbow tint under waves and rosettes of fine lines."""
    width, height = CARD_SIZE
    tints = np.array([[_colour(hue + shift, 0.9, 0.5) for shift in (0, -0.1, -0.4, 0.05)]], np.uint8)
    pixels = np.asarray(cv.resize(tints, CARD_SIZE, interpolation=cv.INTER_CUBIC), np.uint8)
    x = np.linspace(0, width, 240)
    phase = random.uniform(0, 2 * np.pi)
    for y in range(-60, height + 60, 15):
        wave = y + 26 * np.sin(x / 120 + y / 95 + phase) + 10 * np.sin(x / 47 - y / 160)
        _stroke(pixels, np.stack([x, wave], axis=1), _colour(hue, 0.8, 0.4), 1)
    for radius in (300, 200, 110):
        _rosette(pixels, (1370, 440), radius, int(random.integers(9, 19)), _colour(hue - 0.45, 0.77, 0.5))
    pixels[plain_below:] = 190 + pixels[plain_below:] // 4
    pixels[180:185] = _colour(hue, 0.4, 0.5)
    cv.circle(pixels, (126, 94), 66, _colour(hue, 0.27, 0.6), -1, cv.LINE_AA)
    _rosette(pixels, (126, 94), 56, 8, (236, 206, 122), strands=3)
    return Image.fromarray(pixels)


def _rosette(
    pixels: np.ndarray, centre: tuple[int, int], radius: int, petals: int, colour: Colour, strands: int = 9
) -> None:
    angle = np.linspace(0, 2 * np.pi, 500)
    for strand in range(strands):
        reach = radius * (0.78 + 0.22 * np.sin(petals * angle + 2 * np.pi * strand / strands))
        _stroke(pixels, reach[:, None] * np.stack([np.cos(angle), np.sin(angle)], axis=1) + centre, colour, 1)


def _signature(random: np.random.Generator) -> Points:
    """Slanting loops of uneven height that start with a capital and end in a flourish."""
    loops = int(random.integers(7, 11))
    t = np.linspace(0, loops, 500)
    heights = np.interp(t, range(loops + 1), [64, 56, *random.choice([12, 16, 20, 44], loops - 2), 6])
    y = heights * np.cos(2 * np.pi * t) - 0.5 * heights - 2 * t
    x = 380 * t / loops + random.uniform(12, 20) * np.sin(2 * np.pi * t + 0.8 * np.sin(1.7 * t)) - 0.45 * y
    s = np.linspace(0, 1, 60)
    flourish = np.stack([x[-1] + 160 * s - 480 * s**2, y[-1] + 48 * np.sqrt(s) + 6 * s], axis=1)
    return np.concatenate([np.stack([x, y], axis=1), flourish])


def _stroke(pixels: np.ndarray, points: Points, colour: Colour, thickness: int) -> None:
    cv.polylines(pixels, [(points * 16).astype(np.int32)], False, colour, thickness, cv.LINE_AA, shift=4)


def _write(
    draw: ImageDraw.ImageDraw,
    start: tuple[int, int],
    text: str,
    size: int,
    colour: Colour,
    *,
    weight: int = 0,
    font: str | Path | None = None,
) -> tuple[int, int, int, int]:
    """Returns the left, top, right and bottom of the ink."""
    draw.text(start, text, colour, _font(font, size), "ls", stroke_width=weight)
    left, top, right, bottom = map(
        round, draw.textbbox(start, text, _font(font, size), "ls", stroke_width=weight)
    )
    return left, top, right, bottom


def _font(path: str | Path | None, size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.truetype(path, size) if path else ImageFont.load_default(size)


def _colour(hue: float, lightness: float, saturation: float) -> Colour:
    red, green, blue = colorsys.hls_to_rgb(hue % 1, lightness, saturation)
    return round(255 * red), round(255 * green), round(255 * blue)
