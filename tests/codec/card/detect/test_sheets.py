"""Photocopies of both sides on one sheet, in any layout, and a card that is all small print."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFilter, ImageFont, ImageOps

from wirephoto.card.detect.finding import find_card
from wirephoto.specimen.face import draw_face

NAMES = ("OKORO", "KESTRAL", "LINDQVIST", "AMARA NOOR", "EMIL", "KELWICK", "PORT ANSEL", "CIVIL REGISTRY")
CAPTIONS = ("Surname", "Given names", "Date of birth", "Place of birth", "Date of expiry", "Number")


def side(random, *, front):
    card = Image.new("L", (960, 606), int(random.integers(228, 250)))
    draw, right = ImageDraw.Draw(card), random.random() < 0.35

    def write(place, text, size, shade=20, font="DejaVuSans-Bold.ttf"):
        draw.text(place, text, shade, ImageFont.truetype(font, size))

    left = 60 if right or not front else 320
    for row, caption in enumerate(CAPTIONS[: random.integers(4, 7) if front else 3]):
        value = (
            f"{random.integers(10, 28)}.05.{random.integers(1950, 2035)}"
            if row in (2, 4)
            else random.choice(NAMES)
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


def sheet(seed):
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
        small = side(random, front=front).resize((width, round(0.63 * width)), Image.Resampling.LANCZOS)
        turned = small.convert("LA").rotate(random.uniform(-4, 4), Image.Resampling.BICUBIC, expand=True)
        page.paste(turned, (place - np.subtract(turned.size, small.size) / 2).astype(int).tolist(), turned)
    for speck in random.uniform(0, size, (120, 2)):
        ImageDraw.Draw(page).circle(speck.tolist(), 1, 90)
    page = page.filter(ImageFilter.GaussianBlur(0.6)).convert("RGB")
    return page, places[0] + (width / 2, 0.315 * width), width


def small_print(columns, rows, table):
    random, card = np.random.default_rng(0), Image.new("RGB", (1440, 909), (228, 230, 220))
    font = ImageFont.truetype("DejaVuSans.ttf", min(24, 620 // rows))
    for column in range(columns):
        for row in range(rows):
            text = "".join(random.choice(list("ABCDEFGHKLMNPRSTUV0123456789"), 5))
            ImageDraw.Draw(card).text(
                (30 + 1390 // columns * column, 25 + 868 // rows * row), text, "black", font
            )
    return ImageOps.expand(card, table, (90, 70, 50))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1, 8], ids=["back above", "far apart", "side by side"])
def test_the_front_is_found_on_a_photocopy_that_shows_no_edges(seed):
    page, middle, width = sheet(seed)
    card = find_card(page)
    assert card.portrait
    assert np.linalg.norm(np.mean(card.corners, axis=0) - middle) < 0.15 * width


@pytest.mark.slow
def test_a_card_of_short_entries_in_columns_is_not_turned_sideways():
    card = find_card(small_print(columns=8, rows=35, table=60), insist=True)
    assert card.corners[0] == pytest.approx((60, 60), abs=10)
    assert len(card.image) < 960
