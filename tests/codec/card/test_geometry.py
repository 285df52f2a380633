import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wirephoto.card.geometry import UNIT_SQUARE, checked_corners, flatten, true_shape
from wirephoto.errors import OptionError
from wirephoto.specimen.scene import pose

SIZE = (800, 600)


@pytest.mark.parametrize(
    ("corners", "cause"),
    [
        ([(0, 0), (500, 0), (500, 300)], "four"),
        ([(0, 0), (500, 0), (500, 300), (0,)], "four"),
        ([(0, 0), (500, 0), (500, 300), ("left", 300)], "four"),
        ([(0, 0), (500, 0), (500, 300), (float("nan"), 300)], "four"),
        ([(0, 0), (500, 0), (500, 300), (10**400, 300)], "four"),
        ([(0, 0), (5000, 0), (5000, 300), (0, 300)], "outside"),
        ([(760, 0), (990, 0), (990, 300), (760, 300)], "outside"),
        ([(0, 0), (500, 300), (500, 0), (0, 300)], "in order"),
        ([(0, 0), (100, 100), (200, 200), (300, 300)], "in order"),
        ([(0.1, 0.1), (0.9, 0.1), (0.9, 0.9), (0.1, 0.9)], "pixels apart"),
        ([(0, 0), (800, 0), (800, 40), (0, 40)], "narrow"),
    ],
)
def test_bad_corners_are_refused_with_their_cause(corners, cause):
    with pytest.raises(OptionError, match=cause):
        checked_corners(corners, SIZE)


def test_anticlockwise_corners_do_not_mirror_the_card():
    clockwise = UNIT_SQUARE * (500, 300)
    assert (checked_corners(clockwise[[0, 3, 2, 1]].tolist(), SIZE) == clockwise).all()


@given(st.integers(0, 1000), st.floats(0.6, 1.7), st.floats(0, 360))
def test_the_true_aspect_is_recovered_from_a_tilted_view(seed, aspect, spin):
    quad = pose(np.random.default_rng(seed), aspect, SIZE, fill=0.4, tilt=25, spin=spin)
    assert true_shape(quad, SIZE)[0] == pytest.approx(aspect, rel=0.04)


def test_flattening_a_whole_picture_changes_no_pixel():
    pixels = np.random.default_rng(0).integers(256, size=(60, 80, 3), dtype=np.uint8)
    assert (flatten(pixels, UNIT_SQUARE * (80, 60), (80, 60)) == pixels).all()


def test_a_fine_pattern_is_averaged_rather_than_aliased():
    stripes = np.zeros((600, 900, 3), np.uint8)
    stripes[:, ::2] = 200
    assert np.ptp(flatten(stripes, UNIT_SQUARE * (900, 600), (210, 140))) < 10
