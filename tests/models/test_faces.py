import numpy as np
import pytest
from PIL import Image

from wirephoto.specimen.face import draw_face
from wirephoto_models.faces import find_faces


def card_with_portrait(seed, brightness=1.0):
    card = Image.new("RGB", (1712, 1080), "#dde6ee")
    card.paste(draw_face(np.random.default_rng(seed)), (1000, 300))
    return (np.asarray(card) * brightness).astype(np.uint8)


@pytest.mark.parametrize(("seed", "brightness"), [(2, 1.0), (3, 1.0), (4, 1.0), (4, 0.35)])
def test_a_face_of_any_tone_is_found_in_any_light(seed, brightness):
    (face,) = find_faces(card_with_portrait(seed, brightness))
    x, y, width, height = face.box
    assert (x + width / 2, y, y + height) == pytest.approx((1210, 485, 695), abs=35)


def test_a_face_that_is_upside_down_is_not_found():
    assert find_faces(card_with_portrait(0)[::-1, ::-1]) == []
