"""A rendered card through the public functions."""

import numpy as np
import pytest
from PIL import Image

import wirephoto
from wirephoto.specimen import render_specimen
from wirephoto_models import ocr


@pytest.fixture(scope="module")
def specimen():
    return render_specimen(3)


@pytest.fixture(scope="module")
def sent(specimen):
    return wirephoto.encode(specimen.photo.rotate(90, expand=True), sms=10, parity=0, reference="SIM 7")


@pytest.fixture(scope="module")
def received(sent):
    return wirephoto.decode(sent.sms)


@pytest.mark.slow
def test_ten_sms_carry_every_field_and_the_portrait(specimen, sent, received):
    assert (sent.mode, len(sent.sms), sent.advice) == ("card", 10, ())
    assert (received.id, received.reference, received.restore, received.complete) == (
        sent.id,
        "SIM 7",
        "faithful",
        True,
    )
    assert received.image.width == 960 > received.image.height
    assert received.portrait is not None
    assert set(specimen.fields.values()) <= {line.text for line in received.lines}


def test_each_verified_line_shows_its_reading_in_its_box(specimen, received):
    verified = [line for line in received.lines if line.verified]
    assert len(verified) >= 5
    for line in verified:
        x, y, width, height = line.box
        [seen] = ocr.read([np.asarray(received.image.crop((x - 6, y - 2, x + width + 6, y + height + 2)))])
        # In a zone, the reader cannot tell I from 1 or O from 0, so there the true row is the witness.
        twins = str.maketrans("IO", "10", " ") if line.text in specimen.mrz else str.maketrans("", "", " ")
        assert seen.text.translate(twins) == line.text.translate(twins)


@pytest.mark.parametrize("restore", ["off", "gan"])
def test_restoration_touches_only_the_portrait(sent, received, restore):
    changed = (
        np.asarray(wirephoto.decode(sent.sms, restore=restore).image) != np.asarray(received.image)
    ).any(2)
    x, y, width, height = received.portrait
    assert changed.sum() == changed[y : y + height, x : x + width].sum() > 0


def test_an_incomplete_card_shows_what_arrived_and_marks_the_rest(sent, received):
    partial = wirephoto.decode(sent.sms[1:-1])
    assert (partial.complete, partial.portrait, partial.received, partial.needed) == (False, None, 8, 10)
    assert set() < set(partial.lines) < set(received.lines)
    assert "2 of 10 SMS missing" in partial.notes[0]
    for line in received.lines:
        x, y, width, height = line.box
        assert partial.mask.getpixel((x + width // 2, y + height // 2)) == (
            0 if line in partial.lines else 255
        )


def test_an_sms_that_holds_no_whole_layer_is_too_few(sent):
    with pytest.raises(wirephoto.TooFewSmsError, match="have 1 of the 10 SMS needed"):
        wirephoto.decode(sent.sms[-1:])


@pytest.mark.slow
def test_a_small_budget_is_told_the_one_that_works(specimen):
    small = wirephoto.encode(specimen.photo, sms=2, corners=specimen.corners)
    [advice] = small.advice
    assert advice.message == f"This card needs {advice.sms} SMS for all key lines."
    assert "did not fit" in wirephoto.decode(small.sms).notes[0]
    assert wirephoto.encode(specimen.photo, sms=advice.sms, corners=specimen.corners).advice == ()


@pytest.mark.slow
def test_a_large_budget_is_a_ceiling(specimen):
    ample = wirephoto.encode(specimen.card, sms=100, transport="text")
    assert ample.needed + 2 == len(ample.sms) < 45
    assert set(specimen.mrz) <= {
        (line.text or "").replace(" ", "") for line in wirephoto.decode(ample.sms).lines
    }


def test_no_card_is_an_error_in_card_mode_and_advice_in_auto():
    sky = Image.linear_gradient("L").convert("RGB")
    with pytest.raises(wirephoto.NoCardError, match="no card found"):
        wirephoto.encode(sky, mode="card")
    sent = wirephoto.encode(sky, sms=2)
    assert (sent.mode, [advice.code for advice in sent.advice]) == ("photo", ["no_card"])
