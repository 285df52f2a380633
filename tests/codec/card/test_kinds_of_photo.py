"""Backs, two sides, mirrors, open passports, barcodes and poor light, on cards of no known design."""

import json

import numpy as np
import pytest
import zxingcpp
from PIL import Image, ImageFilter, ImageOps
from typer.testing import CliRunner

import wirephoto
from tests.codec.card.marking import codes, photo_of, trip
from tests.codec.card.printing import ARABIC, BOLD, THAI, Words, caption, card_of, heading, lost_pieces, zone
from tests.codec.card.text.test_zone_lines import NAMES, second_row
from wirephoto.card.detect.finding import find_card
from wirephoto.card.format.barcodes import BarcodeLayer, pack_barcode, unpack_barcode
from wirephoto.card.geometry import UNIT_SQUARE
from wirephoto.specimen.scene import photograph, wooden_table
from wirephoto_service.cli import app

pytestmark = pytest.mark.slow
VALUES = {"Surname": "OKORO", "Given names": "IOANA", "Date of birth": "12.08.1974", "Number": "PO4071086"}
BACK = {"Address": "82 LANTERN ROAD", "Date of issue": "27.08.2021", "Issued by": "CIVIL REGISTRY"}


def captioned(values, left=320, top=170):
    return [
        words
        for row, (name, value) in enumerate(values.items())
        for words in (
            caption(name, (left, top - 32 + 75 * row)),
            Words(value, (left, top + 75 * row), 28, BOLD),
        )
    ]


@pytest.fixture(scope="module")
def front():
    return card_of([*heading(), *captioned(VALUES)])


@pytest.fixture(scope="module")
def back():
    return card_of(captioned(BACK, 60, 110), portrait=False)


def corner_error(card, truth):
    return np.abs(np.subtract(card.corners, truth)).max() / np.linalg.norm(truth[2] - truth[0])


def readings(picture):
    return {line.text for line in picture.lines}


def test_a_mirrored_photo_is_turned_back_and_both_ends_are_told(front):
    payload, _, picture = trip(ImageOps.mirror(photo_of(front)[0]), sms=8)
    assert codes(payload.advice) == codes(picture.warnings) == {"mirrored"}
    assert set(VALUES.values()) <= readings(picture)
    assert picture.portrait[0] < 200


@pytest.mark.parametrize("spin", [3, 183])
@pytest.mark.parametrize(
    ("font", "rows"),
    [
        (ARABIC, ["٢٨٨٠١٠١٠١٠٠٠٥٠", "طبيبة أسنان", "مستشفى النور العام", "أنثى", "حسن إبراهيم الخطيب"]),
        (THAI, ["นางสาวกิ่งแก้ว ปิ่นสุวรรณ์", "หมู่บ้านริมน้ำ", "ตำบลบางพูด อำเภอเมือง", "จังหวัดปทุมธานี", "ศาสนาพุทธ"]),
        (BOLD, ["82 LANTERN ROAD", "KELWICK", "27.08.2021", "CIVIL REGISTRY", "583920174"]),
    ],
    ids=["Arabic", "Thai", "Latin"],
)
def test_a_back_comes_out_upright_either_way_up(font, rows, spin):
    words = [Words(text, (80, 110 + 90 * row), 34, font) for row, text in enumerate(rows)]
    if font == ARABIC:
        words = [Words(one.text, (960 - one.end, one.place[1]), 34, font) for one in words]
    photo, corners = photo_of(card_of(words, portrait=False), spin=spin)
    assert corner_error(find_card(photo), corners) < 0.02


def test_an_arabic_back_arrives_with_every_dot():
    rows = ["طبيبة أسنان", "مستشفى النور العام", "حسن إبراهيم الخطيب", "٢٠٣١٠٩١٥"]
    words = [Words(text, (420, 200 + 80 * row), 34, ARABIC) for row, text in enumerate(rows)]
    words.append(Words("٢٨٨٠١٠٠٠١٠٠٠٥٠", (200, 90), 36, ARABIC, pitch=44))
    photo, corners = photo_of(card_of(words, portrait=False), spin=184)
    payload, _, picture = trip(photo, sms=10, parity=0)
    drawn = 1 - np.asarray(picture.image.convert("L"), np.float32) / 190
    assert payload.advice == ()
    assert [lost_pieces(one, drawn, corners, find_card(photo).corners) for one in words] == [[]] * 5


@pytest.mark.parametrize("front_first", [True, False])
def test_of_two_sides_in_one_photo_the_front_is_sent_and_advice_says_so(front, back, front_first):
    random, size = np.random.default_rng(0), (1700, 1000)
    places = [UNIT_SQUARE * (740, 467) + corner for corner in ((70, 230), (890, 280))][
        :: 1 if front_first else -1
    ]
    photo = wooden_table(random, size)
    for side, corners in zip((front, back), places, strict=True):
        photo = np.asarray(photograph(random, side, photo, corners))
    card = find_card(Image.fromarray(photo))
    assert corner_error(card, places[0]) < 0.02
    assert (codes(card.advice), card.other_side) == ({"other_side"}, True)


def test_of_two_sides_copied_on_one_page_both_arrive_or_the_front_and_advice(front, back):
    page = Image.new("L", (1240, 1754), 255)
    for side, top in ((front, 200), (back, 640)):
        page.paste(
            Image.eval(side.convert("L"), lambda v: min(255, v * 9 // 8)).resize((506, 319)), (340, top)
        )
    payload, _, picture = trip(page.rotate(2, Image.Resampling.BICUBIC, fillcolor=255), sms=12)
    assert {"OKORO", "12.08.1974"} <= readings(picture)
    assert "other_side" in codes(payload.advice) or set(BACK.values()) <= readings(picture)


def test_of_an_open_passport_the_data_page_arrives_with_its_zone():
    rows = [NAMES, second_row(VALUES["Number"])]
    page = card_of([*heading(), *captioned(VALUES), *zone(rows)]).resize((1250, 880))
    upper = card_of([caption("Observations", (380, 90), 26)], portrait=False).resize((1250, 880))
    book = Image.fromarray(np.vstack([upper, page]))
    random, corners = np.random.default_rng(0), UNIT_SQUARE * (1000, 1408) + (100, 90)
    payload, _, picture = trip(photograph(random, book, wooden_table(random, (1200, 1600)), corners))
    assert payload.advice == ()
    assert picture.image.height == pytest.approx(960 * 88 / 125, rel=0.04)
    assert {*rows, *VALUES.values()} <= readings(picture)


def coded_back(text, kind, size):
    card = card_of(captioned({"Number": "152387522", "Issued": "22.03.2022"}, 660, 110), portrait=False)
    symbol = zxingcpp.write_barcode_to_image(zxingcpp.create_barcode(text, kind), scale=4)
    card.paste(
        Image.fromarray(np.asarray(symbol)).resize(size, Image.Resampling.NEAREST), (100, 1130 - size[1])
    )
    return card


@pytest.mark.parametrize(
    ("kind", "name", "size", "spin"),
    [(zxingcpp.QRCode, "qr", (1000, 1000), 4), (zxingcpp.PDF417, "pdf417", (1700, 560), 184)],
)
def test_a_barcode_arrives_as_plain_text_in_the_json(tmp_path, kind, name, size, spin):
    text = "@\n\x1eANSI 636000|OKORO|IOANA|<b>12.08.1974</b>|a496f467ff5afaf8cec2dd7fec8bb9a9"
    sent = wirephoto.encode(photo_of(coded_back(text, kind, size), spin=spin)[0])
    assert (sent.mode, sent.advice) == ("card", ())
    (tmp_path / "card.sms").write_text("\n".join(sent.sms))
    done = CliRunner().invoke(
        app, ["decode", str(tmp_path / "card.sms"), "-o", str(tmp_path / "card.png"), "--json"]
    )
    facts = json.loads(done.stdout)
    assert [(one["format"], one["text"]) for one in facts["barcodes"]] == [
        (name, text.replace("\x1e", r"\x1e"))
    ]
    assert {"152387522", "22.03.2022"} <= {line["text"] for line in facts["lines"]}


def test_a_barcode_that_does_not_fit_is_marked_and_the_budget_for_it_is_named():
    text = np.random.default_rng(0).bytes(250).hex()
    photo = photo_of(coded_back(text, zxingcpp.QRCode, (1000, 1000)))[0]
    payload, _, picture = trip(photo, sms=2, parity=0)
    [advice] = payload.advice
    assert (advice.message, picture.barcodes) == (f"This card needs {advice.sms} SMS for the barcode.", ())
    assert any(x < 300 < x + width and y < 300 < y + height for x, y, width, height in picture.left_out)
    assert [one.text for one in trip(photo, sms=advice.sms, parity=0)[2].barcodes] == [text]


def test_the_documented_barcode_record():
    layer = BarcodeLayer((40, 56, 496, 496), "qr", b"007")
    assert (pack_barcode(layer).hex(), unpack_barcode(bytes.fromhex("0a0ef8f80076"))) == (
        "0a0ef8f80076",
        layer,
    )


@pytest.mark.parametrize(
    ("fault", "spoil"),
    [
        ("blur", lambda photo: photo.filter(ImageFilter.GaussianBlur(4))),
        ("blur", lambda photo: photo.filter(ImageFilter.GaussianBlur(12))),
        ("blur", lambda photo: photo.filter(ImageFilter.BoxBlur((14, 0)))),
        ("dark", lambda photo: Image.eval(photo, lambda level: level // 6)),
        ("dark", lambda photo: Image.eval(photo, lambda level: level // 60)),
    ],
    ids=["soft", "out of focus", "shaken", "dim", "black"],
)
def test_blur_and_darkness_are_named_whether_or_not_a_card_is_found(front, fault, spoil):
    advice = wirephoto.encode(spoil(photo_of(front)[0]), sms=4).advice
    assert "retake" in next(one.message for one in advice if one.code == fault)
