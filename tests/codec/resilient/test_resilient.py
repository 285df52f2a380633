import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from tests.scenes import psnr, scene
from wirephoto.errors import OptionError, SmsError, TooFewSmsError
from wirephoto.resilient import decode_resilient, encode_resilient
from wirephoto.resilient.shard import read_shard
from wirephoto.resilient.tiling import Tiling

PHOTO = scene()
SIZES = [131] * 9 + [122]


@pytest.fixture(scope="module")
def shards():
    return encode_resilient(PHOTO, SIZES)


def keeping(shards, kept):
    return decode_resilient([shard if index in kept else None for index, shard in enumerate(shards)], "off")


@pytest.mark.slow
def test_the_parts_fill_their_sms_and_give_the_photo(shards):
    assert all(len(shard) <= size for shard, size in zip(shards, SIZES, strict=True))
    assert sum(map(len, shards)) > 0.97 * sum(SIZES)
    picture = decode_resilient([shard.ljust(131, b"\0") for shard in shards], "off")
    assert (picture.complete, picture.mask, picture.notes) == (True, None, ())
    assert picture.image == decode_resilient(shards, "off").image
    assert psnr(picture.image, PHOTO) > 29


@pytest.mark.parametrize("lost", range(len(SIZES)))
def test_no_sms_is_indispensable_and_the_mask_tells_what_changed(shards, lost):
    picture = keeping(shards, set(range(len(shards))) - {lost})
    filled = np.asarray(picture.mask) > 0
    change = np.abs(np.asarray(picture.image, float) - decode_resilient(shards, "off").image).mean(axis=2)
    assert not picture.complete
    assert "9 of 10 SMS" in picture.notes[0]
    assert 0.08 < filled.mean() < 0.2
    assert change[~filled].mean() < 0.3 < 2 < change[filled].mean()
    assert psnr(picture.image, PHOTO) > 26


@pytest.mark.slow
def test_each_late_sms_improves_the_picture(shards):
    order = [7, 2, 9, 4, 0, 5, 1, 8, 3, 6]
    qualities = [psnr(keeping(shards, order[:count]).image, PHOTO) for count in (1, 3, 5, 8, 10)]
    assert qualities == sorted(qualities)


def test_a_restored_picture_keeps_its_mask(shards):
    picture = decode_resilient([None, *shards[1:]], "faithful")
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
    shards = encode_resilient(scene(size), sizes)
    assert all(len(shard) <= most for shard, most in zip(shards, sizes, strict=True))
    assert keeping(shards, {len(shards) - 1}).image.size == shown


@pytest.mark.parametrize("colour", [(0, 0, 0), (255, 255, 255), (255, 0, 255), (3, 140, 77)])
def test_a_flat_colour_arrives_true(colour):
    flat = Image.new("RGB", (64, 48), colour)
    assert psnr(decode_resilient(encode_resilient(flat, [131] * 3), "off").image, flat) > 40


def test_noise_fits_the_smallest_parts():
    noise = Image.fromarray(np.random.default_rng(0).integers(0, 2, (64, 64, 3), np.uint8) * 255)
    assert max(map(len, encode_resilient(noise, [24] * 3))) <= 24
    with pytest.raises(OptionError, match="24 bytes"):
        encode_resilient(noise, [23])


def test_parts_that_give_no_picture_are_refused(shards):
    with pytest.raises(TooFewSmsError):
        decode_resilient([None, None], "off")
    with pytest.raises(SmsError, match="format 9"):
        decode_resilient([b"\x09" + shards[0][1:]], "off")
    with pytest.raises(SmsError, match="different pictures"):
        decode_resilient([encode_resilient(scene((20, 20)), [60])[0], *shards[1:]], "off")


@settings(max_examples=25)
@given(st.binary(max_size=130), st.integers(1, 100))
def test_random_bytes_give_a_part_or_an_sms_error(noise, count):
    try:
        shard = read_shard(b"\x03" + noise, 0, count)
    except SmsError:
        return
    assert max(shard.heading.tiling.size) <= 768
    assert np.isfinite(shard.coefficients).all()


@given(st.integers(1, 768), st.integers(1, 768), st.integers(1, 48), st.integers(1, 100))
def test_every_cell_is_dealt_and_every_part_has_a_fair_share(width, height, along, count):
    tiling = Tiling((width, height), along)
    dealt = tiling.deal(count)
    assert set(np.concatenate(dealt)) == set(range(np.prod(tiling.grid)))
    assert 1 <= min(map(len, dealt)) >= max(map(len, dealt)) - 1


def test_the_cells_of_one_part_seldom_touch():
    touching = []
    for cells in Tiling((768, 512), 24).deal(20):
        places = np.array(np.divmod(cells, 24)).T
        touching.extend((np.abs(places[:, None] - places).max(axis=2) == 1).any(axis=1))
    assert np.mean(touching) < 0.02
