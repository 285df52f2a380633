"""A specimen identity card of a country that does not exist, for the demo, tests and benchmarks."""

import unicodedata
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageOps

from wirephoto.card.geometry import Points
from wirephoto.card.text.zone import check_digit
from wirephoto.results import Box
from wirephoto.specimen.face import draw_face
from wirephoto.specimen.printing import (
    CARD_SIZE,
    INK,
    ZONE_EXTENT,
    ZONE_TOP,
    colour_of,
    font_of,
    scaled_box,
    security_print,
    stroke,
    write,
    write_zone,
)
from wirephoto.specimen.scene import photograph, pose, wooden_table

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
_MRZ_LENGTH = 30
_LEFT, _MIDDLE, _RIGHT = 540, 1090, 1650
"""Where the two columns of fields start, and where they end."""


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
    holder, _, _, camera = np.random.default_rng(seed).spawn(4)
    design = artwork_of(seed if artwork is None else artwork)
    fields = _random_fields(holder)
    if names:
        fields["surname"], fields["given_names"] = names
    zone = machine_readable_zone(fields) if mrz else ()
    card, boxes = _draw_card(design, fields, zone, portrait or portrait_of(seed), font, _signature(holder))
    return photographed(camera, card, fields, zone, boxes)


def photographed(
    camera: np.random.Generator,
    card: Image.Image,
    fields: dict[str, str],
    zone: tuple[str, ...],
    boxes: dict[str, Box],
) -> Specimen:
    corners = pose(
        camera, card.width / card.height, PHOTO_SIZE, fill=0.72, tilt=14, spin=camera.uniform(-9, 9)
    )
    photo = photograph(camera, card, wooden_table(camera, PHOTO_SIZE), corners)
    return Specimen(card, photo, fields, zone, tuple((float(x), float(y)) for x, y in corners), boxes)


def artwork_of(number: int) -> np.random.Generator:
    """Its first draw is the hue."""
    return np.random.default_rng(number).spawn(2)[1]


def portrait_of(seed: int) -> Image.Image:
    """The holder of the specimen with this seed."""
    return draw_face(np.random.default_rng(seed).spawn(3)[2])


def fields_of(seed: int) -> dict[str, str]:
    """What the specimen with this seed says, without drawing it."""
    return _random_fields(np.random.default_rng(seed).spawn(1)[0])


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


def machine_readable_zone(fields: dict[str, str]) -> tuple[str, ...]:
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
    accent = colour_of(hue, 0.27, 0.6)
    card = security_print(random, hue, plain_below=ZONE_TOP if zone else CARD_SIZE[1])
    draw = ImageDraw.Draw(card)
    write(draw, (218, 98), "REPUBLIC OF VELMARA", 66, accent, weight=2)
    write(draw, (220, 148), "National identity card", 36, accent)
    write(draw, (1338, 104), "SPECIMEN", 60, (178, 44, 52), weight=1)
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
        write(draw, (left, y), caption, 28, accent)
        length = font_of(font, 58).getlength(fields[name])
        fitting = min(58, int(58 * (right - left) / max(length, 1)))
        extents[name] = write(
            draw, (left, y + 62), fields[name], fitting, INK, weight=0 if font else 1, font=font
        )
    write(draw, (_MIDDLE, top + 12 + 3 * pitch), "Signature", 28, accent)
    write_zone(draw, zone)
    pixels = np.array(card)
    stroke(pixels, signature + np.array([_MIDDLE + 30, top + 125 + 3 * pitch]), (28, 40, 104), 3)
    extents["signature"] = (_MIDDLE - 16, top + 24 + 3 * pitch, _MIDDLE + 500, top + 190 + 3 * pitch)
    if zone:
        extents["zone"] = ZONE_EXTENT
    return Image.fromarray(pixels), {name: scaled_box(*extent) for name, extent in extents.items()}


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
