"""Nothing on a card of no known design vanishes silently."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageFilter

import wirephoto
from tests.codec.card.marking import (
    STAMPS,
    codes,
    correlation,
    holds,
    photo_of,
    punched,
    redness,
    scaled,
    stamped,
    thumbed,
    trip,
)
from wirephoto.card.detect.finding import find_card
from wirephoto.card.detect.flat import FlatCard
from wirephoto.card.format.regions import RegionKind, region
from wirephoto.card.locate import unknown_view
from wirephoto.card.planes import box_mask
from wirephoto.card.residual.places import places
from wirephoto.specimen import render_specimen

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def specimen():
    return render_specimen(7, mrz=False)


@pytest.fixture(scope="module")
def card(specimen):
    return scaled(specimen.card)


def test_a_stamp_and_a_hole_show_and_warn_and_the_print_under_the_stamp_arrives(specimen, card):
    marked = punched(stamped(card), (860, 520))
    payload, _, picture = trip(photo_of(marked)[0], sms=12)
    assert "mark" in codes(payload.advice)
    for place in ((860, 520), (700, 260)):
        assert any(one.code == "mark" and holds(one.box, place) for one in picture.warnings)
    assert (
        correlation(redness(marked)[130:, 300:], redness(picture.image.resize(card.size))[130:, 300:]) > 0.6
    )
    assert specimen.fields["date_of_birth"] in {line.text for line in picture.lines}


@pytest.mark.parametrize("kind", STAMPS)
def test_stamps_of_other_kinds_are_found_and_a_blue_signature_is_not_one(kind):
    photo = photo_of(stamped(scaled(render_specimen(3, artwork=0).card), **STAMPS[kind]))[0]
    marks = unknown_view(np.asarray(photo), find_card(photo)).residual.marks
    assert [holds(mark.box, STAMPS[kind]["centre"]) for mark in marks] == [True]


@pytest.mark.parametrize("skin", [(225, 170, 145), (105, 66, 48)])
def test_a_thumb_on_a_number_gets_advice_and_the_rest_of_it_is_not_verified(specimen, card, skin):
    x, y, width, height = specimen.boxes["date_of_expiry"]
    photo = thumbed(*photo_of(card), tip=(x + width, y + height / 2), root=(x + width + 100, 800), skin=skin)
    payload, _, picture = trip(photo, sms=8)
    assert "covered" in codes(payload.advice)
    assert {"mark", "covered"} <= codes(picture.warnings)
    assert [line.verified for line in picture.lines if holds(line.box, (x + 30, y + height / 2))] == [False]


def test_a_thumb_on_the_face_is_named(card):
    payload = trip(thumbed(*photo_of(card), tip=(110, 340), root=(-200, 400)), sms=8)[0]
    assert ("covered", "portrait") in {(one.code, one.field) for one in payload.advice}


def test_ink_that_does_not_fit_is_marked_in_place(specimen):
    payload, _, picture = trip(specimen.photo, sms=6, parity=0)
    assert not codes(picture.warnings) | (codes(payload.advice) - {"needs_more_sms"})
    accounted = [*picture.left_out, *(line.box for line in picture.lines), picture.portrait]
    ink = np.asarray(scaled(specimen.card).convert("L").resize(picture.image.size)) < 110
    ink &= ~box_mask(ink.shape, [specimen.boxes["portrait"]], 4)
    assert (ink & ~box_mask(ink.shape, accounted, 4)).sum() < 0.02 * ink.sum()
    assert f"not sent: {len(picture.left_out)}." in " ".join(picture.notes)


@pytest.mark.parametrize("seed", range(4))
def test_a_clean_card_has_no_mark(seed):
    one = render_specimen(seed, mrz=seed % 2 == 0)
    flat, (x, y, width, height) = np.asarray(scaled(one.card)), one.boxes["portrait"]
    face = (x + width // 4, y + height // 3, width // 2, height // 2)
    lines = [box for name, box in one.boxes.items() if name in one.fields]
    assert (
        unknown_view(np.asarray(one.photo), FlatCard(flat, one.corners, lines, face, ())).residual.marks == []
    )


@pytest.mark.parametrize("fault", ["blur", "dark"])
def test_a_photo_too_poor_to_show_a_card_is_told_why(specimen, fault):
    photo = specimen.photo.reduce(2)
    poor = (
        photo.filter(ImageFilter.GaussianBlur(9)) if fault == "blur" else Image.eval(photo, lambda v: v // 50)
    )
    assert fault in codes(wirephoto.encode(poor, sms=2).advice)


@given(
    st.lists(st.tuples(st.integers(0, 900), st.integers(0, 1400), *[st.integers(16, 700)] * 2), max_size=12)
)
def test_few_places_hold_all_that_they_stand_for(boxes):
    mask = box_mask((1520, 960), [region(box) for box in boxes])
    stated = [box for regions in places(RegionKind.LEFT_OUT, mask, 6) for box in regions.boxes]
    assert all(region(box) == box for box in stated)
    assert not (mask & ~box_mask(mask.shape, stated)).any()
    assert len(stated) <= 8
