"""A line's record in card format 2."""

import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from wirephoto.card.format.line import LineLayer, pack_line, unpack_line
from wirephoto.card.format.line.learned import Learned
from wirephoto.card.format.line.shaded import SHADES, Shaded
from wirephoto.errors import SmsError
from wirephoto_models.lines import DEPTHS, to_code

BOX = (320, 160, 40, 24)
texts = st.text(st.characters(categories=["L", "N", "P"], max_codepoint=0xD7FF), min_size=1, max_size=40)


def test_the_documented_learned_line():
    line = unpack_line(body := bytes.fromhex("37252a39ebf7f6c3ad053b6e"))
    assert (line.box, line.text, line.verified, line.light) == (BOX, "É7", True, False)
    columns = [column[column != 0].tolist() for column in line.strokes.code]
    assert columns == [[3, -1, 1, -3], [1] * 6, [], [3, -1, 1, -3]]
    assert pack_line(line) == body


def test_the_documented_shaded_line():
    line = unpack_line(body := bytes.fromhex("d04082e15b1182a44397e5f849"))
    assert (line.box, line.text, line.verified) == ((8, 12, 64, 20), "31.12.1981", False)
    assert (line.colour, line.light, line.strokes.shades) == ((1, 0, 2), True, 3)
    assert line.strokes.pixels.tolist() == [[0, 1, 2, 1, 0], [0, 2, 0, 2, 0], [0, 1, 2, 1, 0]]
    assert pack_line(line) == body


@given(st.sampled_from(SHADES), arrays(np.uint8, st.tuples(st.integers(1, 9), st.integers(1, 30))), texts)
def test_any_pixels_and_any_reading_come_back_exactly(shades, pixels, text):
    line = unpack_line(pack_line(LineLayer(BOX, Shaded(pixels % shades, shades), text=text)))
    assert np.array_equal(line.strokes.pixels, pixels % shades)
    assert (line.text, line.verified) == (text, False)


@given(st.lists(st.sampled_from(DEPTHS), min_size=1, max_size=12), st.integers(0, 99), st.integers(1, 3))
def test_any_code_comes_back_exactly(depths, seed, times):
    values = np.random.default_rng(seed).normal(size=(len(depths), DEPTHS[-1]))
    code = np.tile(to_code(values, depths), (times, 1))
    line = unpack_line(pack_line(LineLayer(BOX, Learned(code), text="A", verified=True)))
    assert np.array_equal(line.strokes.code, code)


def test_a_learned_line_cannot_travel_unverified():
    with pytest.raises(ValueError, match="verified"):
        pack_line(LineLayer(BOX, Learned(np.ones((4, 20), np.int8)), text="A"))


@given(st.binary(max_size=40))
def test_stray_bytes_give_a_small_line_or_a_clear_error(body):
    with contextlib.suppress(SmsError):
        strokes = unpack_line(body).strokes
        assert (
            len(strokes.code) <= 2 * len(body)
            if isinstance(strokes, Learned)
            else strokes.pixels.size <= 64 * len(body)
        )
