import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from tests.scenes import psnr, scene
from wirephoto.errors import OptionError, SmsError, TooFewSmsError
from wirephoto.resilient import decode_resilient, encode_resilient
from wirephoto.resilient.layout import Layout
from wirephoto.resilient.part import read_part

PHOTO = scene()
SIZES = [131] * 9 + [122]


@pytest.fixture(scope="module")
def parts():
    return encode_resilient(PHOTO, SIZES)


def keeping(parts, kept):
    return decode_resilient([part if index in kept else None for index, part in enumerate(parts)], "off")


def test_the_parts_fill_their_sms_and_give_the_photo(parts):
    assert all(len(part) <= size for part, size in zip(parts, SIZES, strict=True))
    assert sum(map(len, parts)) > 0.97 * sum(SIZES)
    picture = decode_resilient([part.ljust(131, b"\0") for part in parts], "off")
    assert (picture.complete, picture.mask, picture.notes) == (True, None, ())
    assert picture.image == decode_resilient(parts, "off").image
    assert psnr(picture.image, PHOTO) > 29


@pytest.mark.parametrize("lost", range(len(SIZES)))
def test_no_sms_is_indispensable_and_the_mask_tells_what_changed(parts, lost):
    picture = keeping(parts, set(range(len(parts))) - {lost})
    filled = np.asarray(picture.mask) > 0
    change = np.abs(np.asarray(picture.image, float) - decode_resilient(parts, "off").image).mean(axis=2)
    assert not picture.complete
    assert "9 of 10 SMS" in picture.notes[0]
    assert 0.08 < filled.mean() < 0.2
    assert change[~filled].mean() < 0.3 < 2 < change[filled].mean()
    assert psnr(picture.image, PHOTO) > 26


def test_each_late_sms_improves_the_picture(parts):
    order = [7, 2, 9, 4, 0, 5, 1, 8, 3, 6]
    qualities = [psnr(keeping(parts, order[:count]).image, PHOTO) for count in (1, 3, 5, 8, 10)]
    assert qualities == sorted(qualities)


def test_a_restored_picture_keeps_its_mask(parts):
    picture = decode_resilient([None, *parts[1:]], "faithful")
    assert (picture.restore, picture.complete, picture.mask.size) == ("faithful", False, PHOTO.size)


@pytest.mark.parametrize(
    ("size", "shown", "sizes"),
    [
        ((1, 1), (1, 1), [131] * 5),
        ((1500, 2), (768, 1), [110, 69]),
        ((37, 51), (37, 51), [131] * 100),
        ((900, 1200), (576, 768), [69]),
    ],
)
def test_any_shape_fits_any_budget(size, shown, sizes):
    parts = encode_resilient(scene(size), sizes)
    assert all(len(part) <= most for part, most in zip(parts, sizes, strict=True))
    assert keeping(parts, {len(parts) - 1}).image.size == shown


@pytest.mark.parametrize("colour", [(0, 0, 0), (255, 255, 255), (255, 0, 255), (3, 140, 77)])
def test_a_flat_colour_arrives_true(colour):
    flat = Image.new("RGB", (64, 48), colour)
    assert psnr(decode_resilient(encode_resilient(flat, [131] * 3), "off").image, flat) > 40


def test_noise_fits_the_smallest_parts():
    noise = Image.fromarray(np.random.default_rng(0).integers(0, 2, (64, 64, 3), np.uint8) * 255)
    assert max(map(len, encode_resilient(noise, [24] * 3))) <= 24
    with pytest.raises(OptionError, match="24 bytes"):
        encode_resilient(noise, [23])


def test_parts_that_give_no_picture_are_refused(parts):
    with pytest.raises(TooFewSmsError):
        decode_resilient([None, None], "off")
    with pytest.raises(SmsError, match="format 9"):
        decode_resilient([b"\x09" + parts[0][1:]], "off")
    with pytest.raises(SmsError, match="different pictures"):
        decode_resilient([encode_resilient(scene((20, 20)), [60])[0], *parts[1:]], "off")


@settings(max_examples=25)
@given(st.binary(max_size=130), st.integers(1, 100))
def test_random_bytes_give_a_part_or_an_sms_error(noise, count):
    try:
        part = read_part(b"\x03" + noise, 0, count)
    except SmsError:
        return
    assert max(part.heading.layout.size) <= 768
    assert np.isfinite(part.coefficients).all()


@given(st.integers(1, 768), st.integers(1, 768), st.integers(1, 48), st.integers(1, 100))
def test_every_cell_is_dealt_and_every_part_has_a_fair_share(width, height, along, count):
    layout = Layout((width, height), along)
    dealt = layout.deal(count)
    assert set(np.concatenate(dealt)) == set(range(np.prod(layout.grid)))
    assert 1 <= min(map(len, dealt)) >= max(map(len, dealt)) - 1


def test_the_cells_of_one_part_seldom_touch():
    touching = []
    for cells in Layout((768, 512), 24).deal(20):
        places = np.array(np.divmod(cells, 24)).T
        touching.extend((np.abs(places[:, None] - places).max(axis=2) == 1).any(axis=1))
    assert np.mean(touching) < 0.02
