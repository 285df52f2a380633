"""The portrait's record in card format 2."""

import contextlib
from dataclasses import replace

import numpy as np
import pytest

from wirephoto.card.format.head import Head, draw_portrait, pack_portrait, unpack_portrait
from wirephoto.card.format.head.levels import LARGEST
from wirephoto.card.format.head.pose import Pose
from wirephoto.card.format.head.tone import Tone
from wirephoto.card.head import code_portrait
from wirephoto.errors import SmsError
from wirephoto.specimen import render_specimen

VECTOR = bytes.fromhex("991d510b1d32f09d41dab878e1f2")
LEVELS = (2, -1, 0, 17) + (0,) * 4396
HEAD = Head((40, 152, 264, 328), True, Pose(64, 56, 60, 1, -2), Tone(23, -6, 8, 9, -1, 1), 110, LEVELS)


def drawn(portrait, restore="off"):
    picture = draw_portrait(canvas := np.zeros((606, 960, 3), np.float32), portrait, restore)
    return canvas, picture.restore


def test_the_documented_head():
    assert unpack_portrait(VECTOR) == HEAD
    assert pack_portrait(HEAD) == VECTOR


def test_levels_of_every_size_come_back():
    levels = (LARGEST, -LARGEST, *np.random.default_rng(0).integers(-40, 41, len(LEVELS) - 2).tolist())
    assert unpack_portrait(pack_portrait(replace(HEAD, levels=levels))).levels == levels


@pytest.mark.slow
def test_each_budget_is_kept_and_a_larger_one_comes_closer():
    specimen = render_specimen(2)
    card, (x, y, width, height) = np.asarray(specimen.card.resize((960, 606))), specimen.boxes["portrait"]
    inside, errors = np.s_[y + 8 : y + height - 8, x + 8 : x + width - 8], []
    for budget in 100, 200, 400:
        body = pack_portrait(code_portrait(card, None, budget, specimen.boxes["portrait"]))
        assert 0.9 * budget < len(body) <= budget
        errors.append(np.square(drawn(unpack_portrait(body))[0] - card)[inside].mean())
    assert errors[0] > errors[1] > errors[2]


@pytest.mark.parametrize("restore", ["off", "faithful", "gan"])
def test_a_head_says_how_it_was_restored(restore):
    assert drawn(HEAD, restore)[1] == restore


@pytest.mark.parametrize("seed", range(6))
def test_stray_bytes_give_finite_pixels_or_a_clear_error(seed):
    with contextlib.suppress(SmsError):
        assert np.isfinite(drawn(unpack_portrait(np.random.default_rng(seed).bytes(60)))[0]).all()
