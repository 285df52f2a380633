import io

import cv2
import numpy as np
import pytest
from PIL import Image

from tests.scenes import scene
from wirephoto.concealment import conceal, smooth


def slanted_edge(slope):
    y, x = np.mgrid[-32:32, -32:32]
    side = np.clip((y - slope * x) / np.hypot(1, slope) / 2 + 0.5, 0, 1)[..., None]
    # Two colours of about equal brightness: only a tensor shared by the channels sees this edge.
    return (side * [200, 60, 60] + (1 - side) * [40, 140, 70]).astype(np.float32)


def hole():
    lost = np.zeros((64, 64), bool)
    lost[24:40, 24:40] = True
    return lost


@pytest.mark.parametrize("slope", [0, 0.5, 1, -1, -3])
def test_an_edge_is_continued_through_a_lost_block(slope):
    truth, lost = slanted_edge(slope), hole()
    result = conceal(truth * ~lost[..., None], lost)
    assert np.array_equal(result[~lost], truth[~lost])
    blind = cv2.inpaint(truth.astype(np.uint8), lost.astype(np.uint8), 3, cv2.INPAINT_TELEA)
    assert np.abs(result - truth)[lost].mean() < min(10, np.abs(blind - truth)[lost].mean())


def test_what_the_hole_held_plays_no_part():
    truth, lost = slanted_edge(1), hole()
    assert np.array_equal(conceal(truth, lost), conceal(truth * ~lost[..., None], lost))


@pytest.mark.parametrize("shape", [(1, 2, 3), (37, 1, 1), (33, 51, 1), (70, 45, 3)])
def test_one_known_pixel_fills_any_shape(shape):
    pixels, lost = np.zeros(shape, np.float32), np.ones(shape[:2], bool)
    pixels[-1, -1], lost[-1, -1] = 77, False
    assert conceal(pixels, lost) == pytest.approx(77, abs=0.01)


def test_nothing_known_is_refused():
    with pytest.raises(ValueError, match="nothing is left"):
        conceal(np.zeros((4, 4, 3), np.float32), np.ones((4, 4), bool))


def test_smoothing_brings_a_coarse_jpeg_nearer_to_the_original():
    truth, file = np.asarray(scene()), io.BytesIO()
    Image.fromarray(truth).save(file, "JPEG", quality=10)
    coarse = np.asarray(Image.open(file), np.float32)
    assert np.mean((smooth(coarse) - truth) ** 2) < 0.95 * np.mean((coarse - truth) ** 2)
