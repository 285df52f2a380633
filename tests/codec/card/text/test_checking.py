"""What may be called verified, tried on single lines whose true text is known."""

import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from wirephoto.card.format.lines import Learned
from wirephoto.card.text import checking
from wirephoto.card.text.checking import MOST_MISMATCH, code_line, mismatch
from wirephoto.card.text.ink import lift_lines
from wirephoto.card.text.printed import Printed
from wirephoto.card.text.ranking import rank

DEJAVU = Path("/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf")
needs_dejavu = pytest.mark.skipif(
    not DEJAVU.exists() and not os.environ.get("CI"), reason="needs DejaVu Sans"
)


def print_lines(rows, font=None, blur=0.8, paper=(225, 215, 200), ink=(30, 30, 40)):
    card = Image.new("RGB", (960, 604), paper)
    draw, boxes = ImageDraw.Draw(card), []
    for place, (text, size) in enumerate(rows):
        face = ImageFont.truetype(font, size) if font else ImageFont.load_default(size)
        draw.text((60, 100 + 55 * place), text, ink, face)
        left, top, right, bottom = draw.textbbox((60, 100 + 55 * place), text, face)
        boxes.append((left - 5, top - 5, right - left + 10, bottom - top + 10))
    return [
        Printed(one) for one in lift_lines(np.asarray(card.filter(ImageFilter.GaussianBlur(blur))), boxes)
    ]


def printed(text, **options):
    [line] = print_lines([(text, 30)], **options)
    return line


@pytest.mark.parametrize("text", ["28.03.1986", "KP4719385", "Okonkwo"])
def test_a_clear_line_is_verified_in_the_learned_codec(text):
    layer = code_line(printed(text), key=True)
    assert (layer.text, layer.verified, type(layer.strokes)) == (text, True, Learned)


def test_light_letters_on_a_dark_ground_are_lifted_too():
    layer = code_line(printed("AB472913", paper=(20, 50, 110), ink=(245, 245, 245)), key=True)
    assert (layer.text, layer.verified, layer.light) == ("AB472913", True, True)


@pytest.mark.parametrize("other", ["23.03.1986", "28.08.1986", "28.03.4986", "28.03.1988"])
def test_a_codec_that_draws_another_digit_is_caught(other, monkeypatch):
    true, wrong = printed("28.03.1986"), code_line(printed(other), key=True).strokes
    monkeypatch.setattr(checking, "_learned", lambda *_, **__: iter([wrong]))
    assert not isinstance(code_line(true, key=True).strokes, Learned)


def test_pixels_alone_tell_a_changed_digit():
    true = printed("28.03.1986")
    right, wrong = (code_line(line, key=True).strokes for line in (true, printed("28.03.1936")))
    assert mismatch(true, right) <= MOST_MISMATCH < mismatch(true, wrong)


@pytest.mark.parametrize("text", ["01.07 2023", "01 07.2023"])
def test_a_date_that_has_lost_a_full_stop_is_not_verified(text):
    assert not code_line(printed(text), key=True).verified


def test_a_line_too_blurred_to_be_sure_of_still_arrives_unverified():
    layer = code_line(printed("38.83.1986", blur=4.5), key=True)
    assert not layer.verified
    assert not isinstance(layer.strokes, Learned)


@needs_dejavu
@pytest.mark.parametrize("name", ["ТКАЧЕНКО", "ЖУКОВА ЛИДИЯ", "محمد الخطيب"])
def test_other_scripts_are_carried_as_pixels_without_a_reading(name):
    layer = code_line(printed(name, font=DEJAVU), key=True)
    assert (layer.text, layer.verified) == (None, False)
    assert not isinstance(layer.strokes, Learned)


@needs_dejavu
@pytest.mark.parametrize("name", ["فاطمة الزهراء", "غضضفبخ", "باورمكح", "قفصرفن", "بضثثغصرث"])
def test_no_dot_is_lifted_off_an_arabic_name(name):
    ink = printed(name, font=DEJAVU, blur=0.6).ink
    photographed = ink.photo.mean(2) < 110
    assert photographed.any()
    assert ink.plane[photographed].min() > 0.3


@needs_dejavu
@pytest.mark.parametrize("name", ["CIOBANAŞ", "MÜLLER", "DVOŘÁK", "ŞTEFĂNESCU", "François", "NGUYỄN"])
def test_an_accent_is_never_lost_from_a_verified_reading(name):
    layer = code_line(printed(name, font=DEJAVU), key=True)
    assert layer.text == name or not layer.verified


@pytest.mark.parametrize("text", ["09.11.2038", "VY1256030", "MARENVALE", "SPECIMEN"])
def test_a_level_line_is_not_tilted(text):
    _, top, _, bottom = ImageFont.load_default(30).getbbox(text)
    assert printed(text).ink.extent[3] <= bottom - top + 1


def test_names_rank_above_captions_in_either_case():
    rows = [("SURNAME", 16), ("Lindqvist", 30), ("Given names", 16), ("AMARA", 30), ("14.02.1990", 30)]
    ranking = rank(print_lines(rows), 604, None)
    assert {line.text for line in ranking.key} == {"Lindqvist", "AMARA", "14.02.1990"}
    assert len(ranking.other) == 2


@pytest.mark.parametrize(("birth", "holds"), [("7408122", True), ("7408132", False)])
def test_a_zone_that_fails_its_check_digits_is_not_verified(birth, holds):
    [line] = rank(print_lines([(f"L898942C30UTA{birth}F1204159ZE184226B<<<<<14", 28)]), 604, None).zone
    assert line.failed_check is not holds
    assert holds or not code_line(line, key=True).verified
