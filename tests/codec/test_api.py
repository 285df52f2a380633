import io
import itertools

import numpy as np
import pytest
from PIL import Image

import wirephoto
from wirephoto.wire.keys import Key

KEY = Key(bytes(range(32))).export()


@pytest.fixture(scope="module")
def photo():
    noise = np.random.default_rng(0).integers(0, 256, (12, 16, 3), np.uint8)
    file = io.BytesIO()
    Image.fromarray(noise).resize((128, 96), Image.Resampling.BICUBIC).save(file, "PNG")
    return file.getvalue()


@pytest.mark.parametrize("transport", ["binary", "android", "text"])
def test_any_two_of_six_sms_may_be_lost_with_an_identical_result(photo, transport):
    sent = wirephoto.encode(
        photo, sms=6, parity=2, mode="photo", transport=transport, key=KEY, reference="n° 5"
    )
    whole = wirephoto.decode(sent.sms, key=KEY, restore="off")
    assert (len(sent.sms), whole.id, whole.reference, whole.image.size) == (6, sent.id, "n° 5", (128, 96))
    for arrived in itertools.combinations(sent.sms, 4):
        assert wirephoto.decode(arrived, key=KEY, restore="off").image == whole.image
    with pytest.raises(wirephoto.TooFewSmsError, match="have 3 of the 4 SMS needed"):
        wirephoto.decode(sent.sms[2:5], key=KEY)


def test_the_default_is_twenty_sms_with_two_for_parity_and_a_gan(photo, tmp_path):
    (path := tmp_path / "photo.txt").write_bytes(photo)
    sent = wirephoto.encode(str(path))
    assert len(sent.sms) == sent.needed + 2 <= 20
    assert wirephoto.decode(map(bytes.fromhex, sent.sms)).restore == "gan"


def test_a_resilient_photo_outlives_its_parity(photo):
    sent = wirephoto.encode(photo, sms=10, parity=0, mode="photo", resilient=True, reference="R")
    received = wirephoto.decode(sent.sms[2:], restore="off")
    assert (received.complete, received.reference, received.mask.size) == (False, "R", (128, 96))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sms": 0}, "from 1 to 100"),
        ({"sms": 101}, "from 1 to 100"),
        ({"sms": 5, "parity": 5}, "leaves none for the picture"),
        ({"parity": -1}, "0 or more"),
        ({"mode": "video"}, "unknown mode"),
        ({"transport": "pigeon"}, "unknown transport"),
        ({"keyword": "ID"}, "needs the text transport"),
        ({"keyword": "I D", "transport": "text"}, "letters or digits"),
        ({"key": ""}, "not a device key"),
        ({"corners": [(0, 0)]}, "four"),
        ({"corners": [(0, 0)] * 4, "mode": "photo"}, "photo mode"),
    ],
)
def test_an_impossible_option_is_named(photo, options, cause):
    with pytest.raises(wirephoto.OptionError, match=cause):
        wirephoto.encode(photo, **options)
