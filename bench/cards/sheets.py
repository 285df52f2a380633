"""Rendered photocopies of both sides of a card on one sheet, in any layout."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from wirephoto.specimen.face import draw_face

_NAMES = ("OKORO", "KESTRAL", "LINDQVIST", "AMARA NOOR", "EMIL", "KELWICK", "PORT ANSEL", "CIVIL REGISTRY")
_CAPTIONS = ("Surname", "Given names", "Date of birth", "Place of birth", "Date of expiry", "Number")


def _side(random: np.random.Generator, *, front: bool) -> Image.Image:
    card = Image.new("L", (960, 606), int(random.integers(228, 250)))
    draw, right = ImageDraw.Draw(card), random.random() < 0.35

    def write(
        place: tuple[int, int], text: str, size: int, shade: int = 20, font: str = "DejaVuSans-Bold.ttf"
    ) -> None:
        draw.text(place, text, shade, ImageFont.truetype(font, size))

    left = 60 if right or not front else 320
    for row, caption in enumerate(_CAPTIONS[: random.integers(4, 7) if front else 3]):
        value = (
            f"{random.integers(10, 28)}.05.{random.integers(1950, 2035)}"
            if row in (2, 4)
            else random.choice(_NAMES)
        )
        top = (135 if front else 50) + 74 * row
        write((left, top), caption, 17, 110, "DejaVuSans.ttf")
        write((left, top + 22), value, 28)
    if front:
        write((130, 25), "REPUBLIC OF VELMARA", 34, 70)
        write((130, 72), "NATIONAL IDENTITY CARD", 22, 90, "DejaVuSans.ttf")
        write((700, 540), str(random.integers(10**8, 10**9)), 32)
        card.paste(draw_face(random).convert("L").resize((240, 310)), (680 if right else 40, 135))
    elif random.random() < 0.7:
        for row, text in enumerate(("IDVLM8164301250", "7309160M3305131VLM", "KESTRAL<<EMIL<ANDERS")):
            write((60, 430 + 52 * row), text.ljust(30, "<"), 39, font="OCRB.otf")
    return card


def sheet(seed: int) -> tuple[Image.Image, NDArray[np.float64], int]:
    """The sheet, and the middle and the width of the front on it."""
    random = np.random.default_rng(seed)
    beside, width = random.random() < 0.35, int(random.integers(440, 540))
    size = (1654, 1169) if beside and random.random() < 0.5 else (1169, 1654)
    page = Image.new("L", size, 251)
    step = np.array(
        (width + random.integers(20, 70), 0) if beside else (0, 0.63 * width + random.integers(25, 420))
    )
    corner = random.uniform(30, np.subtract(size, step) - (width + 30, 0.63 * width + 30))
    places = [corner, corner + step][:: 1 if random.random() < 0.75 else -1]
    for front, place in zip((True, False), places, strict=True):
        small = _side(random, front=front).resize((width, round(0.63 * width)), Image.Resampling.LANCZOS)
        turned = small.convert("LA").rotate(random.uniform(-4, 4), Image.Resampling.BICUBIC, expand=True)
        page.paste(turned, (place - np.subtract(turned.size, small.size) / 2).astype(int).tolist(), turned)
    for speck in random.uniform(0, size, (120, 2)):
        ImageDraw.Draw(page).circle(speck.tolist(), 1, 90)
    page = page.filter(ImageFilter.GaussianBlur(0.6)).convert("RGB")
    return page, places[0] + (width / 2, 0.315 * width), width
