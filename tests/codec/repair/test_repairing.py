import io
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import ExifTags, Image, ImageDraw

from bench.bit_errors import VISIBLE, block_errors, flip_bits, save_jpeg, shown
from tests.scenes import psnr, scene
from wirephoto.errors import PictureError
from wirephoto.reading import read_picture
from wirephoto.repair import damage_advice, repair
from wirephoto.repair.entropy import read
from wirephoto.repair.planes import plane, tiles, to_pixels
from wirephoto.repair.screening import breaks_syntax
from wirephoto.repair.structure import intervals, parse

PHOTO = scene((384, 256))
ROWS = save_jpeg(PHOTO, quality=85, restart_marker_rows=1)
PLAIN = save_jpeg(PHOTO, quality=85)
SMALL = save_jpeg(scene((48, 40)), restart_marker_blocks=2)
KINDS = [
    ("RGB", {"subsampling": "4:2:0"}),
    ("RGB", {"subsampling": "4:2:2", "restart_marker_blocks": 3}),
    ("RGB", {"subsampling": "4:4:4", "optimize": True, "quality": 100}),
    ("L", {"restart_marker_rows": 1, "optimize": True, "quality": 5}),
]


def marker(data, index):
    scan = data.index(b"\xff\xda")
    return scan + list(re.finditer(rb"\xff[\xd0-\xd7]", data[scan:]))[index].start()


@pytest.mark.parametrize(("mode", "options"), KINDS)
def test_our_decoder_agrees_with_libjpeg(mode, options):
    data = save_jpeg(scene((75, 53)).convert(mode), **options)
    jpeg = parse(data)
    readings = [read(each.data, jpeg.components, each.units) for each in intervals(jpeg, trust_end=True)]
    assert all(reading.ends_well and not reading.faults for reading in readings)
    units = np.concatenate([reading.units for reading in readings])
    planes = [plane(tiles(units, jpeg.components, index), jpeg.grid) for index in range(len(jpeg.components))]
    assert psnr(to_pixels(planes, jpeg), shown(data)) > 46


@pytest.mark.parametrize(("mode", "options"), KINDS)
def test_bit_errors_are_found_and_the_picture_improves(mode, options):
    sound = save_jpeg(PHOTO.convert(mode), **{"quality": 80, "restart_marker_rows": 1} | options)
    damaged = flip_bits(sound, 12, seed=1)
    result = repair(damaged)
    visible = block_errors(shown(damaged), shown(sound)) >= VISIBLE
    assert damage_advice(damaged).code == "damaged_file"
    assert result.damaged[visible].mean() > 0.8
    assert psnr(result.image, shown(sound)) > psnr(shown(damaged), shown(sound)) + 2


@pytest.mark.parametrize("sound", [ROWS, PLAIN], ids=["restarts", "none"])
def test_what_follows_lost_bytes_is_put_back_rather_than_painted(sound):
    at = marker(ROWS, 6) + 100
    result = repair(sound[:at] + sound[at + 150 :])
    assert result.concealed.sum() < result.damaged.sum()
    assert result.concealed.mean() < 0.03
    assert psnr(result.image, shown(sound)) > 32


@pytest.mark.parametrize("false", [b"\xff\xd9", b"\xff\xd3", b"\xff\xc4", b"\x7f\xd5"])
@pytest.mark.parametrize("offset", [0, 200], ids=["on a marker", "in the data"])
def test_a_false_or_lost_marker_costs_only_its_surroundings(false, offset):
    at = marker(ROWS, 5) + offset
    assert psnr(repair(ROWS[:at] + false + ROWS[at + 2 :]).image, shown(ROWS)) > 32


def test_an_offset_that_breaks_no_rule_is_found_in_the_pixels():
    planes = np.array(PHOTO.convert("YCbCr"))
    planes[96:112, 64:, 0] = planes[96:112, 64:, 0].clip(0, 225) + 30
    banded = save_jpeg(Image.fromarray(planes, "YCbCr"), quality=85, restart_marker_rows=1)
    assert not breaks_syntax(banded, parse(banded))
    assert damage_advice(banded)
    result = repair(banded)
    assert result.damaged[12:14, 8:].all()
    assert psnr(result.image, shown(ROWS)) > 42


def drawing():
    image = PHOTO.copy()
    draw = ImageDraw.Draw(image)
    draw.rectangle((64, 32, 383, 47), fill="navy")
    draw.rectangle((0, 96, 383, 111), fill="white")
    draw.rectangle((128, 208, 383, 255), fill="black")
    return image


def squares():
    colours = np.random.default_rng(0).integers(0, 2, (16, 24, 3), np.uint8) * 255
    return Image.fromarray(colours).resize((384, 256), Image.Resampling.NEAREST)


SOUND = {
    "plain": PLAIN,
    "restarts": ROWS,
    "progressive": save_jpeg(PHOTO, progressive=True),
    "cmyk": save_jpeg(PHOTO.convert("CMYK")),
    "rgb": save_jpeg(PHOTO, keep_rgb=True),
    "one pixel": save_jpeg(Image.new("RGB", (1, 1))),
    "flat": save_jpeg(Image.new("L", (200, 120), 128), optimize=True),
    "bars on the grid": save_jpeg(drawing(), restart_marker_rows=1),
    "squares on the grid": save_jpeg(squares(), restart_marker_rows=1),
    "second picture": ROWS + PLAIN,
    "trailer": PLAIN + b"\xff\x00" * 50 + b"\xff\xd9",
    "zeros before the end": PLAIN[:-2] + bytes(300) + b"\xff\xd9",
    "text before the end": PLAIN[:-2] + b"camera firmware 1.0.3, all rights reserved\xff\xd9",
    "fill before markers": ROWS.replace(b"\xff\xd1", b"\xff\xff\xff\xd1"),
    "zeros before markers": ROWS.replace(b"\xff\xd1", bytes(12) + b"\xff\xd1"),
    "closing marker": ROWS[:-2] + b"\xff\xd7\xff\xd9",
    "junk between segments": PLAIN.replace(b"\xff\xdb", b"\0\0\0\xff\xdb", 1),
    "zeroed scan parameters": PLAIN.replace(b"\x11\x00\x3f\x00", b"\x11\0\0\0", 1),
}


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_file_is_left_alone(name):
    result = repair(SOUND[name])
    assert damage_advice(SOUND[name]) is None
    assert not result.damaged.any()
    assert result.image == read_picture(SOUND[name], longest=768)


def test_no_phone_file_draws_a_warning(data):
    assert [path.name for path in (data / "phone").iterdir() if damage_advice(path.read_bytes())] == []


def test_a_large_file_is_screened():
    sound = save_jpeg(PHOTO.resize((1600, 1200)), restart_marker_rows=1)
    assert damage_advice(sound) is None
    assert damage_advice(flip_bits(sound, 20, seed=0))


def test_the_repaired_picture_is_upright_and_has_no_metadata():
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation] = 6
    sound = save_jpeg(PHOTO, exif=exif, restart_marker_rows=1)
    image = repair(flip_bits(sound, 6, seed=1)).image
    assert image.info == {}
    assert psnr(image, read_picture(sound, longest=768)) > 28


def test_a_truncated_file_keeps_what_it_has_unless_most_is_gone():
    result = repair(ROWS[: marker(ROWS, 13) + 40])
    assert result.concealed[30:].all()
    assert psnr(np.asarray(result.image)[:220], shown(ROWS)[:220]) > 44
    with pytest.raises(PictureError, match="truncated"):
        repair(ROWS[: len(ROWS) // 3])


def test_a_damaged_progressive_file_is_reported_and_not_passed_off_as_sound():
    sound = SOUND["progressive"]
    damaged = sound[:-900] + sound[-500:]
    assert damage_advice(damaged)
    with pytest.raises(PictureError, match="only a sequential"):
        repair(damaged)


def test_other_formats_pass_through_and_can_be_smoothed():
    file = io.BytesIO()
    Image.open(io.BytesIO(save_jpeg(PHOTO, quality=8))).save(file, "PNG")
    plain, smoothed = (repair(file.getvalue(), smooth=smooth).image for smooth in (False, True))
    assert psnr(smoothed, PHOTO) > psnr(plain, PHOTO)


@pytest.mark.filterwarnings("ignore")
@given(st.lists(st.tuples(st.integers(2, len(SMALL) - 1), st.integers(0, 255)), min_size=1, max_size=6))
def test_damage_anywhere_gives_a_picture_or_a_picture_error(changes):
    damaged = bytearray(SMALL)
    for at, value in changes:
        damaged[at] = value
    try:
        result = repair(bytes(damaged))
    except PictureError:
        return
    damage_advice(bytes(damaged))
    assert not (result.concealed & ~result.damaged).any()
