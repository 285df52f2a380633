import pytest

from wirephoto_gateway import Sms, normalise_number
from wirephoto_gateway.sms import Segment, check_fits
from wirephoto_gateway.user_data import under_header


@pytest.mark.parametrize(
    ("raw", "region", "number"),
    [
        ("+33612345678", None, "+33612345678"),
        ("33612345678", None, "+33612345678"),
        (" 33612345678", None, "+33612345678"),
        ("0033612345678", None, "+33612345678"),
        ("+33 (0)6 12-34.56 78", None, "+33612345678"),
        ("0612345678", "FR", "+33612345678"),
        ("612345678", "FR", "+33612345678"),
        ("33612345678", "FR", "+33612345678"),
        ("254712345678", "FR", "+254712345678"),
        ("436641234567", "DE", "+436641234567"),
        ("6465551234", "US", "+16465551234"),
        ("9198765432", "IN", "+919198765432"),
        ("77123456", "BF", "+22677123456"),
        ("15550100001", None, "+15550100001"),
        ("0612345678", None, "0612345678"),
        ("40404", "KE", "40404"),
        ("MPESA", "KE", "MPESA"),
        ("+0000000000", None, "+0000000000"),
        ("", "KE", ""),
        ("x" * 9000, None, "x" * 40),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_a_number_has_one_spelling(raw, region, number):
    assert normalise_number(raw, region) == number
    assert normalise_number(number, region) == number


@pytest.mark.parametrize(
    ("unit", "transport", "room"), [(b"x", "binary", 140), (b"x", "android", 133), ("x", "text", 160)]
)
def test_one_sms_holds_so_much(unit, transport, room):
    check_fits(unit * room, transport)
    with pytest.raises(ValueError, match=f"more than the {room}"):
        check_fits(unit * (room + 1), transport)


@pytest.mark.parametrize(
    ("body", "words"),
    [("", "empty"), ("é" * 100, "characters"), ("[" * 100, "characters"), (b"x", "text only")],
)
def test_refuses_what_a_text_gateway_would_split_or_spoil(body, words):
    with pytest.raises(ValueError, match=words):
        check_fits(body, "text")


@pytest.mark.parametrize(
    ("header", "part"),
    [
        ("0500032a0201", ("2a", 1, 2)),
        ("060804012a0303", ("012a", 3, 3)),
        ("0b0504d1eb000000032a0202", ("2a", 2, 2)),
        ("060504d1eb0000", None),
        ("0500032a0203", None),
        ("0500032a0101", None),
        ("0500032a", None),
        ("", None),
    ],
)
def test_a_header_may_number_a_part(header, part):
    sms = Sms("4040", "Ab3")
    assert under_header(sms, bytes.fromhex(header)) == (Segment(sms, *part) if part else sms)
