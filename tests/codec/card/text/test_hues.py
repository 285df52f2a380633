import numpy as np
import pytest

from tests.codec.card.printing import BLACK, BOLD, PEN, SIZE, Words, card_of
from wirephoto.card.text.ink import lift_lines

PINK = (215, 60, 120)


def extent(words):
    card = np.asarray(card_of(words, portrait=False).resize(SIZE))
    [ink] = lift_lines(card, [(296, 264, 190, 44)])
    return ink.origin[1] + ink.extent[1], ink.extent[3]


@pytest.mark.parametrize("colour", [BLACK, PEN])
@pytest.mark.parametrize("name", ["MARTIN", "MÖLLÉN"])
def test_a_caption_in_another_ink_is_not_taken_for_accents_and_accents_are_kept(name, colour):
    value = Words(name, (300, 300), 34, BOLD, colour)
    rows = np.flatnonzero(value.ink.max(1) > 0.5) / 2
    top, height = extent([Words("Surname / Nom", (300, 271), 13, BOLD, PINK), value])
    assert (top, top + height) == pytest.approx((rows[0], rows[-1]), abs=2)
