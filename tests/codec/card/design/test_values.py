"""Each value's ink on forms that are rendered with other holders' details than the design was made from."""

import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from tests.codec.card.marking import photo_of, trip
from wirephoto.card.design import make_design
from wirephoto.card.encode import examine
from wirephoto.card.planes import box_mask, grown, patches

pytestmark = pytest.mark.slow

FONTS = {
    "latin": "DejaVuSans-Bold.ttf",
    "arabic": "NotoNaskhArabic-Bold.ttf",
    "amharic": "NotoSansEthiopic-Bold.ttf",
    "thai": "NotoSansThai-Bold.ttf",
}
PALE, DARK = ((222, 230, 214), (20, 20, 30), (30, 70, 130)), ((28, 40, 80), (240, 240, 240), (210, 190, 120))


def font(script):
    found = next(Path("/usr/share/fonts").rglob(FONTS[script]), None)
    if found is None:
        pytest.skip(f"the font {FONTS[script]} is not installed")
    return ImageFont.truetype(found, 32)


def form(values, script="latin", colours=PALE, shift=(0, 0), size=(960, 606)):
    """The card, each value's box, and the values' ink alone."""
    paper, ink, accent = colours
    card, alone = Image.new("RGB", size, paper), Image.new("L", size)
    pen, leftwards, boxes = ImageDraw.Draw(card), script == "arabic", {}
    pen.text((60, 24), "UNITED PROVINCES OF KESTRA", accent, font_size=46, stroke_width=1)
    pen.text(
        (60, size[1] - 56), "Property of the Ministry of the Interior. Return if found.", accent, font_size=26
    )
    for row, (name, text) in enumerate(values.items()):
        x, y = 880 if leftwards else 150, 160 + 140 * row
        side = "r" if leftwards else "l"
        pen.text((x, y - 44), f"Holder's {name} as registered", accent, anchor=f"{side}s", font_size=19)
        pen.text(
            (x + (20 if leftwards else -20), y),
            f"{row + 4}a.",
            accent,
            anchor="ls" if leftwards else "rs",
            font_size=24,
        )
        for line, words in enumerate(text.split("\n")):
            place = (x + shift[0], y + shift[1] + 40 * line)
            pen.text(place, words, ink, font(script), f"{side}s")
            ImageDraw.Draw(alone).text(place, words, 255, font(script), f"{side}s")
        left, top, right, bottom = pen.textbbox((x, y), text.split("\n")[0] or "X", font(script), f"{side}s")
        boxes[name] = [left - 3, top - 3, right - left + 6, bottom - top + 6]
    return card, boxes, np.asarray(alone)


def arrived(registered, holder, *arguments, shift=(0, 0), **keywords):
    blank, boxes, _ = form(registered, *arguments, **keywords)
    blank.save(file := io.BytesIO(), "PNG")
    design = make_design("form", {"title": "Form", "dates": "dmy", "fields": boxes}, file.getvalue())
    card, _, ink = form(holder, *arguments, shift=shift, **keywords)
    payload, _, picture = trip(photo_of(card, fill=0.75 if card.width > card.height else 0.42)[0], [design])
    return payload, picture, ink


SHORT = {"surname": "OKO", "given_names": "ADA", "birth_date": "07.06.1993"}
LONG = {
    "surname": "VAN DER MERWE-LINDQVIST",
    "given_names": "MARIA LUISA\nFERNANDA",
    "birth_date": "28.11.1976",
}


@pytest.mark.parametrize(
    "how", [{}, {"shift": (9, 7)}, {"shift": (-6, -8)}, {"colours": DARK}, {"size": (960, 1520)}], ids=str
)
def test_a_long_wrapped_or_displaced_value_is_taken_whole_and_without_its_captions(how):
    payload, picture, _ = arrived(SHORT, LONG, **how)
    assert {name: line.text for name, line in picture.fields.items()} == {
        name: text.replace("\n", " ") for name, text in LONG.items()
    }
    assert (payload.advice, picture.warnings) == ((), ())


@pytest.mark.parametrize(
    ("script", "registered", "holder"),
    [
        (
            "arabic",
            ("علي", "حسن", "١٢٣"),
            ("عبد الباسط الشربيني", "نبيل يوسف", "٢  ٩  ٠  ٠  ٤  ١  ٧  ٠  ١  ٠"),
        ),
        ("amharic", ("አበበ", "ሐና", "ጎጃም"), ("ገብረሥላሴ ወልደጊዮርጊስ", "ፀሐይነሽ", "አዲስ አበባ")),
        ("thai", ("กมล", "นภา", "ตาก"), ("ศรีรุ่งพุ่มสุวัฒน์", "น้ำทิพย์", "หมู่บ้านทุ่งผึ้ง")),
    ],
)
def test_every_stroke_and_sign_of_another_script_arrives(script, registered, holder):
    names = ("surname", "given_names", "place")
    _, picture, ink = arrived(
        dict(zip(names, registered, strict=True)), dict(zip(names, holder, strict=True)), script
    )
    assert {(line.text, line.verified) for line in picture.fields.values()} == {(None, False)}
    assert picture.warnings == ()
    within = box_mask(ink.shape, [line.box for line in picture.fields.values()])
    drawn = (np.asarray(picture.image).max(2) < 140) & within
    # A line is placed to within two pixels. Then no sign, however small, is lost, and none is added.
    labels, signs = patches(ink > 160)
    assert min(grown(drawn, 2)[labels == place + 1].mean() for place in range(len(signs))) > 0.75
    assert (drawn & ~grown(ink > 64, 3)).sum() == 0


def test_an_empty_field_and_an_impossible_date_are_named():
    payload, picture, _ = arrived(SHORT, {"surname": "MOREAU", "given_names": "", "birth_date": "31.02.1990"})
    assert {(one.code, one.field) for one in payload.advice} == {
        ("field_missing", "given_names"),
        ("implausible", "birth_date"),
    }
    assert {one.code for one in picture.warnings} == {"field_missing", "implausible"}
    assert [line.verified for line in picture.fields.values()] == [True, False, False]


def test_a_design_of_one_box_takes_a_wrapped_value():
    _, picture, _ = arrived({"surname": "OKO"}, {"surname": "MARIA LUISA\nFERNANDA"})
    assert picture.fields["surname"].text == "MARIA LUISA FERNANDA"


def test_the_table_that_shows_at_a_rounded_corner_is_no_part_of_the_value_beside_it():
    def with_number(number):
        card, boxes, _ = form(SHORT)
        ImageDraw.Draw(card).text((925, 18), number, PALE[1], font("latin"), "ra")
        return card, boxes | {"number": [820, 18, 108, 36]}

    blank, boxes = with_number("48213")
    blank.save(file := io.BytesIO(), "PNG")
    design = make_design("form", {"title": "Form", "dates": "dmy", "fields": boxes}, file.getvalue())
    card, _ = with_number("90576")
    rounded = Image.new("L", card.size)
    ImageDraw.Draw(rounded).rounded_rectangle((0, 0, *card.size), 40, 255)
    _, _, picture = trip(photo_of(Image.composite(card, Image.new("RGB", card.size), rounded))[0], [design])
    number = picture.fields["number"]
    assert (number.text, number.verified, number.box[0] + number.box[2] < 940) == ("90576", True, True)


def test_no_field_is_left_out_while_the_budget_has_room():
    """Whatever room the last SMS has left, and with no portrait to take bytes from."""
    blank, boxes, _ = form(SHORT)
    blank.save(file := io.BytesIO(), "PNG")
    design = make_design("form", {"title": "Form", "dates": "dmy", "fields": boxes}, file.getvalue())
    examined = examine([photo_of(form(LONG)[0], fill=0.75)[0]], [design])
    shares = [examined.order.share(examined.order.needed() + more) for more in range(140)]
    assert {(len(share.lines), *share.missing) for share in shares} == {(4,)}
    # The rows of a value that wraps travel together, or it would arrive shortened.
    assert {len(examined.order.share(room).lines) for room in range(examined.needed)} == {0, 1, 3, 4}
