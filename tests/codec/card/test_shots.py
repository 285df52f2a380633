"""Several shots of one side."""

import numpy as np
import pytest
from PIL import Image, ImageDraw

import wirephoto
from tests.codec.card.marking import holds, scaled, seen_flat
from wirephoto.card.analyse import analyse
from wirephoto.card.encode import examine
from wirephoto.card.report import advice_on
from wirephoto.card.shots import combine
from wirephoto.errors import DifferentCardsError
from wirephoto.specimen import render_specimen

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def clear(holder, design):
    return analyse(seen_flat(scaled(holder.card), design))


def glaring(holder, design, box):
    card, (x, y, width, height) = scaled(holder.card), box
    down, across = np.indices((card.height, card.width))
    glare = 420 * np.exp(-((across - x - width) ** 2 + (down - y - height / 2) ** 2) / (2 * 30**2))
    lit = Image.fromarray((0.9 * np.asarray(card) + glare[..., None]).clip(0, 255).astype(np.uint8))
    return analyse(seen_flat(lit, design))


def named(content):
    return {one.field for one in advice_on(content)} - {None}


def test_each_field_comes_from_the_shot_that_shows_it(holder, design, clear):
    shots = [glaring(holder, design, holder.boxes[name]) for name in ("surname", "number")]
    assert list(map(named, shots)) == [{"surname"}, {"number"}]
    for order in (shots, shots[::-1]):
        both = combine(order)
        assert named(both) == set()
        assert [[(row.text, row.certain) for row in field.rows] for field in both.fields] == [
            [(row.text, True) for row in field.rows] for field in clear.fields
        ]


def test_what_one_shot_reveals_still_counts(holder, design, clear):
    card, (x, y, width, height) = scaled(holder.card), holder.boxes["number"]
    place = (x + width - 14, y + height // 2)
    ImageDraw.Draw(card).text(place, "8", (30, 45, 180), anchor="mm", font_size=32, stroke_width=1)
    both = combine([clear, analyse(seen_flat(card, design))])
    assert [holds(mark.box, place) for mark in both.marks] == [True]
    assert [field.name for field in both.fields if not field.rows[0].certain] == ["number"]


def test_two_holders_of_one_design_are_refused(design, clear):
    other = analyse(seen_flat(scaled(render_specimen(4, artwork=0).card), design))
    with pytest.raises(DifferentCardsError, match="different cards"):
        combine([clear, other])


def test_a_shot_with_no_card_is_passed_over(holder, design):
    examined = examine([Image.new("RGB", (320, 240), "grey"), holder.photo], [design])
    assert (examined.design, examined.corners, examined.advice) == (design, None, ())


def test_two_cards_of_no_known_design_are_refused(holder):
    with pytest.raises(wirephoto.PictureError, match="different cards"):
        wirephoto.encode([holder.card.reduce(2), render_specimen(4, artwork=0).card.reduce(2)])
