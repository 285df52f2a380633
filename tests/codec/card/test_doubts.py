"""Lines that look clear by themselves, on cards that say otherwise."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from tests.codec.card.marking import photo_of
from tests.codec.card.printing import BOLD, SIZE, Words, card_of, heading
from wirephoto.card.analyse import analyse
from wirephoto.card.detect.capture import CUT_OFF, GLARE
from wirephoto.card.detect.finding import find_card
from wirephoto.card.encode import examine
from wirephoto.card.geometry import UNIT_SQUARE, mapped
from wirephoto.card.locate import unknown_view

pytestmark = pytest.mark.slow

ROWS = ("1. OKONKWO", "2. AMARA", "3. 12.08.1974", "4b. 30.11.2031", "5. 58204716")


def licence(rows=ROWS, **keywords):
    words = [Words(text, (340, 180 + 70 * row), 30, BOLD) for row, text in enumerate(rows)]
    return card_of([*heading(), *words], **keywords)


def doubted(content):
    return [line.text for line in content.lines if line.hint and not line.certain]


def examined(card):
    return examine([photo_of(card)[0]]).content


@pytest.mark.parametrize("expiry", ["4b. 30.11.2031", "4b 30.11.2031"])
def test_a_numbered_line_is_doubted_if_it_alone_has_no_stop(expiry):
    found = doubted(examined(licence([*ROWS[:3], expiry, ROWS[4]])))
    assert found == ([] if "b." in expiry else [expiry])


def test_a_number_that_may_go_on_beyond_the_photo_is_doubted():
    number = Words("58204716903355172", (340, 560), 30, BOLD)
    rows = [Words(text, (340, 200 + 70 * row), 30, BOLD) for row, text in enumerate(ROWS[:3])]
    photo, corners = photo_of(card_of([*heading(), *rows, number]), spin=0)
    card, pixels = find_card(photo), np.asarray(photo)
    [(end, _)] = mapped(np.array([(number.end + 8, 550)]), UNIT_SQUARE * SIZE, corners)
    cut = analyse(unknown_view(pixels[:, : round(end)], replace(card, advice=(CUT_OFF,))))
    assert doubted(analyse(unknown_view(pixels, card))) == []
    assert number.text in doubted(cut)
    assert not set(ROWS) & set(doubted(cut))


@pytest.mark.parametrize("burnt", [False, True])
def test_a_value_that_fades_out_on_a_card_that_is_white_all_over_gets_advice(burnt):
    pixels = np.array(licence(paper=(255, 255, 255)).resize(SIZE), np.float32)
    pixels[290:330] += 120 * burnt * np.clip((np.arange(SIZE[0])[:, None] - 490) / 40, 0, 1)
    photo = pixels.clip(0, 255).astype(np.uint8)
    assert (GLARE in examine([Image.fromarray(photo)]).advice) == burnt
