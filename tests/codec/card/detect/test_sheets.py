"""Photocopies of both sides on one sheet, in any layout, and a card that is all small print."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont, ImageOps

from bench.cards.sheets import sheet
from wirephoto.card.detect.finding import find_card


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
