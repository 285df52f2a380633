import io
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import ExifTags, Image, ImageOps

from wirephoto.colour import to_srgb
from wirephoto.errors import PictureError
from wirephoto.reading import MAX_BYTES, read_picture, upright_size

FORMATS = ["JPEG", "PNG", "WEBP", "AVIF", "GIF", "TIFF", "BMP"]


def saved(image, name, **options):
    file = io.BytesIO()
    image.save(file, name, **options)
    return file.getvalue()


def quarters():
    colours = np.array([[[250, 0, 0], [0, 250, 0]], [[0, 0, 250], [250, 250, 0]]], np.uint8)
    return Image.fromarray(colours).resize((96, 64), Image.Resampling.NEAREST)


def distance(one, other):
    assert one.size == other.size
    return np.abs(np.asarray(one, float) - np.asarray(other)).mean()


def png_header(width, height):
    chunk = b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n\0\0\0\x0d" + chunk + struct.pack(">I", zlib.crc32(chunk)) + b"\0\0\0\x09IDAT"


def test_every_phone_file_is_rgb_of_its_upright_shape_without_metadata(data):
    paths = sorted((data / "phone").iterdir())
    assert paths
    for path in paths:
        picture = read_picture(path, longest=200)
        width, height = upright_size(path)
        assert (picture.mode, picture.info, dict(picture.getexif())) == ("RGB", {}, {}), path.name
        assert max(picture.size) == min(200, max(width, height)), path.name
        assert picture.width / picture.height == pytest.approx(width / height, rel=0.01), path.name


def test_a_heic_is_turned_once_and_matches_its_display_p3_jpeg(data):
    heic = read_picture(data / "phone/iphone13promax.heic", longest=80)
    jpeg = data / "phone/derived_display_p3.jpg"
    with Image.open(jpeg) as raw:
        unconverted = raw.resize(heic.size, Image.Resampling.LANCZOS)
    assert distance(heic, read_picture(jpeg, longest=80)) < 1.5 < distance(heic, unconverted)


def test_display_p3_named_by_its_code_gives_what_its_profile_does(data):
    with Image.open(data / "phone/derived_display_p3.jpg") as raw:
        small = raw.reduce(8)
        by_code = to_srgb(small, {"nclx_profile": {"color_primaries": 12}})
        assert distance(by_code, to_srgb(small, raw.info)) < 0.3


@pytest.mark.parametrize("name", ["JPEG", "PNG", "WEBP", "AVIF", "TIFF"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_orientation_is_applied_once(name, orientation):
    image = quarters()
    image.getexif()[ExifTags.Base.Orientation] = orientation
    file = saved(quarters(), name, exif=image.getexif().tobytes())
    expected = ImageOps.exif_transpose(image)
    assert upright_size(file) == expected.size
    assert distance(read_picture(file, longest=768), expected) < 6
    assert distance(read_picture(file, longest=48), expected.reduce(2)) < 8


@pytest.mark.parametrize(
    ("mode", "colour", "name", "options", "expected"),
    [
        ("I;16", 0x4040, "PNG", {}, (64, 64, 64)),
        ("I;16", 0x4040, "PNG", {"transparency": 0x4040}, (255, 255, 255)),
        ("I;16B", 0x4040, "TIFF", {}, (64, 64, 64)),
        ("RGBA", (0, 0, 0, 0), "PNG", {}, (255, 255, 255)),
        ("RGBA", (255, 0, 0, 128), "PNG", {}, (255, 127, 127)),
        ("RGB", (1, 2, 3), "PNG", {"transparency": (1, 2, 3)}, (255, 255, 255)),
        ("LA", (0, 0), "PNG", {}, (255, 255, 255)),
        ("L", 9, "PNG", {"transparency": 9}, (255, 255, 255)),
        ("P", 0, "GIF", {"transparency": 0}, (255, 255, 255)),
        ("1", 1, "PNG", {}, (255, 255, 255)),
        ("CMYK", (0, 255, 255, 0), "JPEG", {}, (255, 0, 0)),
        ("LAB", (255, 128, 128), "TIFF", {}, (255, 255, 255)),
        ("RGB", (10, 20, 30), "PNG", {"icc_profile": b"broken"}, (10, 20, 30)),
        ("RGB", (10, 20, 30), "JPEG", {"exif": b"Exif\0\0broken"}, (10, 20, 30)),
    ],
)
def test_pixel_formats(mode, colour, name, options, expected):
    picture = read_picture(saved(Image.new(mode, (40, 40), colour), name, **options), longest=8)
    assert picture.getpixel((4, 4)) == pytest.approx(expected, abs=2)


@pytest.mark.parametrize("name", ["JPEG", "PNG"])
@pytest.mark.parametrize(
    ("size", "expected"), [((1, 1), (1, 1)), ((20000, 1), (768, 1)), ((3, 9000), (1, 768))]
)
def test_extreme_shapes(name, size, expected):
    picture = read_picture(saved(Image.new("RGB", size, (90, 90, 90)), name), longest=768)
    assert (picture.size, picture.getextrema()) == (expected, ((90, 90),) * 3)


def test_shrinking_in_bands_equals_shrinking_at_once():
    image = Image.radial_gradient("L").resize((2501, 2003))
    picture = read_picture(image, longest=100)
    assert distance(picture, image.resize(picture.size, Image.Resampling.LANCZOS).convert("RGB")) < 0.3


def test_a_callers_image_is_left_as_it_was():
    image = Image.open(io.BytesIO(saved(quarters(), "JPEG", comment="mine")))
    read_picture(image, longest=10)
    assert (image.size, image.info["comment"]) == ((96, 64), b"mine")


@pytest.mark.filterwarnings("error")
def test_200_megapixels_are_read_with_pillows_own_limit_in_place():
    limit = Image.MAX_IMAGE_PIXELS
    small = saved(Image.new("L", (8, 8), 128), "JPEG", optimize=True)
    size = small.index(b"\xff\xc0") + 5
    scan = small.index(b"\xff\xda") + 10
    # Each grey block is two zero bits.
    huge = (
        small[:size]
        + struct.pack(">HH", 12240, 16320)
        + small[size + 4 : scan]
        + bytes(780_300)
        + b"\xff\xd9"
    )
    assert read_picture(huge, longest=768).size == (768, 576)
    assert limit == Image.MAX_IMAGE_PIXELS < 200e6


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"BMW parts list, with prices", "not a picture"),
        (b"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 9 9\n", "not a picture"),
        (b"\0\0\0\x18ftypmp42\0\0\0\0mp42isom", "not a picture"),
        (png_header(15000, 14001), "over 210 megapixels"),
        (png_header(1, 100_000_000), "side over 65,535"),
        (png_header(100_000_000, 1), "side over 65,535"),
        (png_header(3, 65_536), "side over 65,535"),
        (png_header(100, 100), "truncated"),
    ],
)
def test_bad_files_are_refused_by_cause(content, cause):
    with pytest.raises(PictureError, match=cause):
        read_picture(content, longest=768)


def test_bad_paths_are_refused_by_cause(tmp_path):
    with (tmp_path / "huge.jpg").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    for name, cause in ("huge.jpg", "40 MB"), ("absent.jpg", "No such file"), (".", "cannot read"):
        with pytest.raises(PictureError, match=cause):
            read_picture(tmp_path / name, longest=768)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("share", [0.1, 0.5, 0.95])
def test_truncated_files_are_refused(name, share):
    noise = np.random.default_rng(0).integers(0, 256, (64, 64, 3), np.uint8)
    file = saved(Image.fromarray(noise), name)
    with pytest.raises(PictureError, match="truncated"):
        read_picture(file[: int(len(file) * share)], longest=16)


def test_a_truncated_heic_is_refused(data):
    with pytest.raises(PictureError, match="truncated"):
        read_picture((data / "phone/motion_photo.heic").read_bytes()[:15000], longest=16)


@pytest.mark.filterwarnings("ignore")
@given(st.sampled_from(FORMATS), st.integers(30, 400), st.binary(min_size=1, max_size=3))
def test_a_corrupted_file_gives_a_picture_or_a_picture_error(name, at, noise):
    file = saved(quarters(), name)
    try:
        picture = read_picture(file[:at] + noise + file[at + len(noise) :], longest=32)
    except PictureError:
        return
    assert picture.mode == "RGB"
    assert max(picture.size) <= 32
