import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from wirephoto import av1
from wirephoto.av1 import container, packing
from wirephoto.av1.bits import field, to_bytes
from wirephoto.av1.headers import Sequence
from wirephoto.errors import SmsError


def blobs(size, mode="RGB"):
    seeds = np.random.default_rng(1).integers(256, size=(5, 6, 3), dtype=np.uint8)
    return Image.fromarray(seeds).resize(size, Image.Resampling.BICUBIC).convert(mode)


def pack_avif(image, **options):
    file = io.BytesIO()
    image.save(file, "AVIF", **options)
    sequence_header, frame = container.unwrap(file.getvalue())
    return packing.pack(Sequence.parse(sequence_header), frame), Image.open(file)


@pytest.mark.parametrize("mode", ["RGB", "L"])
@pytest.mark.parametrize("size", [(1, 1), (48, 64), (65, 7), (512, 8), (513, 9), (3, 4096)])
def test_a_picture_comes_back_with_its_size_and_mode(size, mode):
    image = blobs(size, mode)
    data = av1.encode(image, 10, speed=6)
    decoded = av1.decode(data)
    assert (decoded.size, decoded.mode) == (size, mode)
    assert av1.read_header(data) == av1.Header(size, 10)
    assert np.abs(np.asarray(decoded, float) - np.asarray(image)).mean() < 3


def test_every_quantiser_reaches_the_encoder():
    used = [av1.read_header(av1.encode(blobs((8, 8)), q, speed=8)).quantiser for q in av1.QUANTISERS]
    assert used == list(av1.QUANTISERS)


@pytest.mark.parametrize("subsampling", ["4:0:0", "4:2:0", "4:4:4"])
@pytest.mark.parametrize(
    ("options", "short"),
    [
        ({}, True),
        ({"tune-content": "screen"}, True),
        ({"enable-restoration": "0"}, True),
        ({"enable-cdef": "1"}, False),
        ({"sb-size": "128"}, False),
        ({"enable-qm": "1"}, False),
        ({"enable-filter-intra": "0"}, False),
        ({"sharpness": "3"}, False),
    ],
)
def test_packing_changes_no_pixel_whatever_tools_the_encoder_used(options, short, subsampling):
    usual = {"tune": "psnr", "sb-size": "64", "enable-cdef": "0", "enable-intrabc": "0"}
    data, whole = pack_avif(
        blobs((72, 40)), quality=30, speed=4, subsampling=subsampling, advanced=usual | options
    )
    assert av1.decode(data).convert("RGB").tobytes() == whole.convert("RGB").tobytes()
    assert (data[0] >> 6 != 3) == short
    assert av1.read_header(data).quantiser == 44


def test_a_file_with_pillows_defaults_can_be_packed():
    data, whole = pack_avif(blobs((72, 40)))
    assert av1.decode(data).tobytes() == whole.tobytes()


def test_a_flat_picture_is_little_more_than_its_header():
    assert len(av1.encode(Image.new("L", (48, 64), 128), 50)) <= 8


def test_metadata_does_not_travel():
    tagged = blobs((32, 32))
    tagged.info.update(icc_profile=b"profile" * 20, exif=b"Exif\0\0", xmp=b"<x/>")
    assert av1.encode(tagged, 40) == av1.encode(blobs((32, 32)), 40)


def test_trailing_zeros_are_ignored():
    data = av1.encode(blobs((32, 32)), 40)
    assert av1.decode(data + bytes(200)).tobytes() == av1.decode(data).tobytes()


def test_a_huge_picture_is_refused_before_decoding():
    with pytest.raises(SmsError, match="impossible"):
        av1.decode(to_bytes("01" + ("11" + field(4095, 12)) * 2 + "1" * 80))


@pytest.mark.parametrize("data", [b"", bytes(50), b"\x40"])
def test_an_empty_picture_is_refused(data):
    with pytest.raises(SmsError, match="damaged"):
        av1.decode(data)


@given(st.binary(max_size=60))
def test_random_bytes_give_a_picture_of_the_stated_size_or_an_sms_error(data):
    try:
        decoded = av1.decode(data)
    except SmsError:
        return
    assert decoded.size == av1.read_header(data).size
