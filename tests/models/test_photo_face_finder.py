import numpy as np
import pytest
from PIL import Image

from tests.scenes import scene
from wirephoto.specimen.face import draw_face
from wirephoto_models.photo_faces import find_photo_faces


@pytest.mark.parametrize(
    ("seed", "scale", "brightness"), [(2, 0.15, 1), (3, 0.3, 1), (4, 0.6, 1), (4, 0.3, 0.4), (5, 0.9, 1)]
)
def test_a_face_of_any_size_and_tone_is_found(seed, scale, brightness):
    photo, portrait = scene((640, 480)), draw_face(np.random.default_rng(seed))
    photo.paste(portrait.resize([round(side * scale) for side in portrait.size]), (150, 0))
    (face,) = find_photo_faces(photo.point(lambda level: level * brightness))
    x, y, width, height = np.array(face.box) / scale
    assert (x + width / 2 - 150 / scale, y + height / 2) == pytest.approx((210, 265), abs=35)
    assert 190 < height < 330


@pytest.mark.parametrize("size", [(1, 1), (700, 2), (384, 256)])
def test_nothing_is_found_where_there_is_no_face(size):
    assert find_photo_faces(scene().resize(size)) == []


@pytest.mark.parametrize(("name", "eye"), [("kodim04", (232, 316)), ("kodim15", (470, 155))])
def test_real_faces_are_found(data, name, eye):
    (face,) = find_photo_faces(Image.open(data / "kodak" / f"{name}.png"))
    x, y, width, height = face.box
    assert x < eye[0] < x + width
    assert y < eye[1] < y + height
