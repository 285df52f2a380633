import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageDraw

from wirephoto import av1
from wirephoto.errors import OptionError, SmsError
from wirephoto.photo import decode_photo, encode_photo, faces
from wirephoto.photo.layer import Layer, faded
from wirephoto.photo.payload import CodedPhoto
from wirephoto.photo.view import HUES, TURNS, View
from wirephoto_models.runtime import ModelError

# The test vector of docs/format/photo.md. Released payloads must decode for ever.
VECTOR = "0107c1734081a30003fdcff79d64392d5608b5fc71"
VECTOR_PIXELS = {(2, 8): (201, 40, 39), (13, 8): (29, 60, 178)}


def scene(size):
    random = np.random.default_rng(2)
    image = Image.fromarray(random.integers(256, size=(4, 5, 3), dtype=np.uint8)).resize(size)
    for x, y, radius, *colour in random.random((30, 6)):
        fill = tuple(int(255 * each) for each in colour)
        ImageDraw.Draw(image).circle((x * size[0], y * size[1]), radius * min(size) / 6, fill)
    return image


def error(a, b):
    return np.square(np.asarray(a, float) - np.asarray(b)).mean()


class BrokenRestorer:
    def restore(self, *_):
        raise ModelError("the network failed: no memory on the GPU")


@pytest.fixture(scope="module")
def payload():
    return encode_photo(scene((120, 90)), 500)


def test_the_budget_is_nearly_filled(payload):
    assert 450 <= len(payload) <= 500


@pytest.mark.slow
def test_more_bytes_give_a_better_picture(payload):
    image = scene((120, 90))
    payloads = encode_photo(image, 110), payload, encode_photo(image, 13_000)
    small, usual, large = (error(image, decode_photo(each, "off").image) for each in payloads)
    assert small > 1.5 * usual > 50 * large


def test_equal_input_gives_equal_bytes(payload):
    assert encode_photo(scene((120, 90)), 500) == payload


@pytest.mark.parametrize("restore", ["off", "faithful", "gan"])
@pytest.mark.parametrize(
    ("size", "shown"), [((1, 1), (1, 1)), ((37, 5), (37, 5)), ((2, 700), (2, 700)), ((1536, 40), (768, 20))]
)
def test_a_photo_comes_back_at_its_own_size_up_to_768(size, shown, restore):
    picture = decode_photo(encode_photo(scene(size), 60), restore)
    assert (picture.image.size, picture.image.mode, picture.restore) == (shown, "RGB", restore)


@pytest.mark.parametrize("budget", [24, 40, 122])
def test_noise_fits_the_smallest_budgets(budget):
    noise = Image.fromarray(np.random.default_rng(0).integers(2, size=(64, 96, 3), dtype=np.uint8) * 255)
    assert len(encode_photo(noise, budget)) <= budget


@pytest.mark.parametrize("budget", [-5, 0, 23])
def test_an_impossible_budget_is_refused(budget):
    with pytest.raises(OptionError, match="too few"):
        encode_photo(scene((32, 32)), budget)


@pytest.mark.parametrize("restore", ["off", "faithful", "gan"])
def test_a_grey_photo_stays_grey(restore):
    pixels = np.asarray(decode_photo(encode_photo(scene((64, 48)).convert("L"), 150), restore).image)
    assert (pixels == pixels[..., :1]).all()


def test_faithful_restoration_lowers_the_error(payload):
    off, faithful = (
        error(scene((120, 90)), decode_photo(payload, each).image) for each in ("off", "faithful")
    )
    assert faithful < 0.99 * off


def test_a_failed_restoration_gives_the_plain_decode_and_says_so(payload):
    picture = decode_photo(payload, "gan", BrokenRestorer())
    assert picture.restore == "off"
    assert "no memory on the GPU" in picture.notes[0]
    assert picture.image.tobytes() == decode_photo(payload, "off").image.tobytes()


def test_a_sender_whose_network_fails_can_still_send(monkeypatch):
    monkeypatch.setattr(faces, "find_photo_faces", BrokenRestorer().restore)
    assert decode_photo(encode_photo(scene((48, 32)), 150), "off").image.size == (48, 32)


@pytest.mark.parametrize("fade", [0, 9, 15])
def test_a_fade_is_undone(fade):
    ramp = Image.linear_gradient("L")
    decoded = CodedPhoto(ramp.size, fade, av1.encode(faded(ramp, fade), 1, speed=8)).decode()
    assert error(decoded, ramp.convert("RGB")) < 0.5


@pytest.mark.parametrize(("turn", "hue"), list(zip([*TURNS, *TURNS], [0, *HUES], strict=True)))
def test_every_view_is_undone(turn, hue):
    image = scene((40, 24)).point(lambda level: 64 + level // 2)  # strong colours can clip
    layer = Layer.code(image, image.size, 1, 0, View(turn, hue), speed=8)
    payload = bytes(CodedPhoto(layer.size, layer.fade, layer.coded, layer.view))
    assert error(decode_photo(payload, "off").image, image) < 4


def test_pure_colours_survive():
    """A view's own colours can clip, and must then not be chosen."""
    colours = np.random.default_rng(0).integers(2, size=(4, 6, 3), dtype=np.uint8) * 255
    image = Image.fromarray(colours).resize((96, 64), Image.Resampling.NEAREST)
    assert error(decode_photo(encode_photo(image, 1300), "off").image, image) < 4


def test_padding_is_ignored(payload):
    assert decode_photo(payload + bytes(130), "off").image == decode_photo(payload, "off").image


def test_the_published_vector_decodes():
    photo = CodedPhoto.parse(bytes.fromhex(VECTOR))
    decoded = photo.decode()
    assert (photo.size, photo.fade, photo.quantiser, decoded.size) == ((32, 24), 3, 40, (16, 16))
    for place, colour in VECTOR_PIXELS.items():
        assert decoded.getpixel(place) == pytest.approx(colour, abs=2)


def test_a_later_format_is_named(payload):
    with pytest.raises(SmsError, match="format 3"):
        decode_photo(b"\3" + payload[1:], "off")


def test_a_picture_coded_larger_than_it_is_shown_is_refused():
    with pytest.raises(SmsError, match="larger"):
        decode_photo(bytes(CodedPhoto((8, 8), 0, av1.encode(scene((16, 16)), 40))), "off")


@given(st.integers(0, 8 * 40), st.integers(0, 500))
def test_a_damaged_payload_gives_a_bounded_picture_or_an_sms_error(payload, bit, length):
    damaged = bytearray(payload)
    damaged[bit // 8] ^= 1 << bit % 8
    try:
        picture = decode_photo(bytes(damaged[:length]), "off")
    except SmsError:
        return
    assert max(picture.image.size) <= 1024
