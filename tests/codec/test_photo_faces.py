from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from tests.scenes import psnr, scene
from wirephoto.errors import SmsError
from wirephoto.photo import decode_photo, encode_photo
from wirephoto.photo.faces import code_faces
from wirephoto.photo.layer import Layer
from wirephoto.photo.payload import HEADER_BYTES, MOST_PATCHES, CodedPhoto, Patch
from wirephoto.photo.search import best_layer
from wirephoto.photo.view import View
from wirephoto.specimen.face import draw_face

BUDGET = 650
FEATURES = (134, 80, 166, 114)
"""From the brows to the mouth."""

# The test vector of docs/format/photo.md.
VECTOR = (
    "0207c173b3030103030400104081a300056e886eba7a4b37eb56dac4"
    "4001a1000762ad3f8090c74e04451ed7af0342b51920149cc0"
)
VECTOR_PIXELS = {
    (2, 3): (42, 156, 63),
    (2, 21): (36, 63, 178),
    (20, 8): (220, 181, 140),
    (20, 16): (89, 62, 35),
}


def busy_scene():
    coarse = np.random.default_rng(0).integers(256, size=(20, 28, 3), dtype=np.uint8)
    return Image.blend(scene(), Image.fromarray(coarse).resize((256, 192)), 0.4)


@pytest.fixture(scope="module")
def photo():
    image = busy_scene()
    image.paste(draw_face(np.random.default_rng(3)).resize((100, 128), Image.Resampling.LANCZOS), (100, 30))
    return image


@pytest.fixture(scope="module")
def payload(photo):
    return encode_photo(photo, BUDGET)


@pytest.mark.slow
def test_a_face_gets_more_of_the_bytes(photo, payload):
    assert 0.93 * BUDGET <= len(payload) <= BUDGET
    assert len(CodedPhoto.parse(payload).patches) == 1
    apart, as_one = decode_photo(payload, "off").image, best_layer(photo, BUDGET - HEADER_BYTES).plain()
    face = photo.crop(FEATURES)
    assert psnr(apart.crop(FEATURES), face) > psnr(as_one.crop(FEATURES), face) + 2
    assert psnr(apart, photo) > psnr(as_one, photo) - 1.5


def test_a_photo_without_a_face_keeps_all_its_bytes():
    assert code_faces(busy_scene(), BUDGET) == []


@pytest.mark.parametrize("budget", [90, 13_000])
def test_a_face_is_not_coded_apart_where_that_cannot_help(photo, budget):
    assert code_faces(photo, budget) == []


@pytest.mark.slow
def test_a_crowd_fits_the_budget_and_the_largest_faces_come_first():
    crowd = busy_scene().resize((512, 256))
    for seed in range(6):
        size = 72 + 6 * seed, 92 + 8 * seed
        crowd.paste(
            draw_face(np.random.default_rng(seed)).resize(size), (170 * (seed % 3), 120 * (seed // 3))
        )
    payload = encode_photo(crowd, 1300)
    heights = [patch.layer.size[1] for patch in CodedPhoto.parse(payload).patches]
    assert len(payload) <= 1300
    assert 2 <= len(heights) <= MOST_PATCHES
    assert heights == sorted(heights, reverse=True)


@pytest.mark.parametrize("sender", ["marks faces", "marks none"])
def test_the_gan_leaves_a_face_alone(photo, payload, sender):
    if sender == "marks none":
        whole = Layer.code(photo, photo.size, 50, 0, View(), speed=8)
        payload = bytes(CodedPhoto(whole.size, whole.fade, whole.coded))
    gan, faithful = (decode_photo(payload, way) for way in ("gan", "faithful"))
    assert gan.restore == "gan"
    assert gan.image.crop(FEATURES).tobytes() == faithful.image.crop(FEATURES).tobytes()
    assert gan.image.crop((0, 0, 90, 90)).tobytes() != faithful.image.crop((0, 0, 90, 90)).tobytes()


def test_the_published_vector_decodes():
    photo = CodedPhoto.parse(bytes.fromhex(VECTOR))
    (patch,) = photo.patches
    assert (photo.size, photo.fade, photo.view) == ((32, 24), 3, View(5, 9))
    assert (patch.box, patch.layer.fade, patch.layer.view) == ((12, 4, 16, 16), 0, View(2, 0))
    assert bytes(photo).hex() == VECTOR
    image = decode_photo(bytes.fromhex(VECTOR), "off").image
    for place, colour in VECTOR_PIXELS.items():
        assert image.getpixel(place) == pytest.approx(colour, abs=3)


@pytest.mark.parametrize(
    ("corners", "reason"), [([(20, 4)], "lies outside"), ([(0, 0)] * (MOST_PATCHES + 1), "too many faces")]
)
def test_impossible_faces_are_refused(corners, reason):
    photo = CodedPhoto.parse(bytes.fromhex(VECTOR))
    patches = tuple(Patch(corner, photo.patches[0].layer) for corner in corners)
    with pytest.raises(SmsError, match=reason):
        decode_photo(bytes(replace(photo, patches=patches)), "off")


@given(st.integers(0, 8 * 20), st.integers(0, 2 * BUDGET))
def test_damage_to_a_face_gives_a_bounded_picture_or_an_sms_error(payload, bit, length):
    damaged = bytearray(payload)
    damaged[bit // 8] ^= 1 << bit % 8
    try:
        picture = decode_photo(bytes(damaged[:length]), "off")
    except SmsError:
        return
    assert max(picture.image.size) <= 1024
