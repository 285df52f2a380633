import pytest

from wirephoto.case.facts import Facts, pack_facts, unpack_facts
from wirephoto.case.form import Form
from wirephoto.case.heading import heading_size
from wirephoto.case.originals import Bundle, PartFiles, digest_of
from wirephoto.errors import PictureError, SmsError
from wirephoto.options import Options

VECTOR = bytes.fromhex("00 00000002 6162 02 00000001 63")
CORNERS = "03 00000040" + "00" * 64


def test_a_bundle_is_as_specified_whatever_the_order_of_its_parts():
    packed = Bundle({"customer": PartFiles([b"c"]), "front": PartFiles([b"ab"])}).pack()
    assert (packed, digest_of(packed).hex()) == (VECTOR, "60ce018ec8196cee9b9a246a63f143688ad35efe")


def test_shots_and_corners_come_back():
    corners = [(0.5, 1), (900, 2), (901, 600.25), (3, 601)]
    bundle = Bundle({"front": PartFiles([b"1", b"22"], corners), "back": PartFiles([b"3"])})
    assert Bundle.unpack(bundle.pack()) == bundle


@pytest.mark.parametrize(
    ("packed", "cause"),
    [
        ("00 000000", "cut short"),
        ("00 ffffffff 00", "cut short"),
        ("09 00000000", "no shot"),
        (CORNERS, "no shot"),
        ("00 00000000" + 2 * CORNERS, "no shot"),
        ("00 00000000 03 00000040" + "ff" * 64, "no numbers"),
        ("01 00000000" * 7, "more than 6 shots of the back"),
    ],
)
def test_what_is_no_bundle_is_refused(packed, cause):
    with pytest.raises(PictureError, match=cause):
        Bundle.unpack(bytes.fromhex(packed))


def test_a_digest_that_is_short_enough_to_forge_is_refused():
    with pytest.raises(SmsError, match="wrong length"):
        unpack_facts(pack_facts(Facts(parts=("front",), originals=bytes(4))))


def test_a_part_leaves_room_for_the_digest_that_the_form_asks_for():
    assert heading_size(Options(), 1, Form(originals_days=7)) == heading_size(Options(), 1, Form()) + 21
