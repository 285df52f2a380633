"""The photo less its design: each alteration shows, and what is harmless is no alarm."""

from dataclasses import replace

import numpy as np
import pytest
import zxingcpp
from PIL import Image, ImageChops, ImageDraw, ImageFilter

from tests.codec.card.marking import codes, holds, redness, scaled, seen_flat, stamped
from wirephoto.card.analyse import analyse
from wirephoto.card.decode import draw_card
from wirephoto.card.design.matching import match_design
from wirephoto.card.encode import fit, weigh
from wirephoto.card.format import stream
from wirephoto.card.format.arrived import Arrived
from wirephoto.card.locate import known_view
from wirephoto.card.report import advice_on
from wirephoto.specimen import back_design_of, design_of, render_back, render_specimen

pytestmark = pytest.mark.slow


@pytest.fixture
def card(holder):
    return scaled(holder.card)


@pytest.fixture(scope="module")
def end(holder):
    """The corners of the number's last two characters."""
    x, y, width, height = holder.boxes["number"]
    return x + width - 46, y, x + width + 2, y + height


def middle(corners):
    return (corners[0] + corners[2]) / 2, (corners[1] + corners[3]) / 2


def received(card, design):
    examined = weigh(analyse(seen_flat(card, design)))
    coded = fit(examined, examined.wanted)
    arrived = Arrived.unpack([stream.laid_out(coded.summary, coded.records, 9999)])
    return examined, draw_card(arrived, "faithful", None, [design])


def warned(picture, place):
    return {one.code for one in picture.warnings if holds(one.box, place)}


def field(content, name):
    [found] = (one for one in content.fields if one.name == name)
    return found


def test_a_pen_stroke_keeps_its_colour_and_the_number_is_not_verified(card, design, end):
    ImageDraw.Draw(card).text(middle(end), "8", (30, 45, 180), anchor="lm", font_size=32, stroke_width=1)
    examined, picture = received(card, design)
    assert warned(picture, np.add(middle(end), (8, 0))) == {"mark"}
    assert (picture.fields["number"].text, picture.fields["number"].verified) == (None, False)
    assert picture.fields["surname"].verified
    assert ("mark", "number") in {(one.code, one.field) for one in examined.advice}
    red, _, blue = np.moveaxis(np.asarray(picture.image.crop(end), int), 2, 0)
    assert (blue - red > 60).sum() > 60


@pytest.mark.parametrize("paper", [(255, 255, 252), (245, 225, 90)])
def test_characters_on_a_label_are_a_mark(card, design, end, paper):
    ImageDraw.Draw(card).rectangle(end, paper)
    ImageDraw.Draw(card).text(middle(end), "47", (20, 20, 20), anchor="mm", font_size=30, stroke_width=1)
    content = analyse(seen_flat(card, design))
    assert [holds(mark.box, middle(end)) for mark in content.marks if mark.alarming] == [True]
    assert not any(row.certain for row in field(content, "number").rows)


def test_a_label_of_the_papers_own_shade_is_told_by_its_shadow(card, design, end):
    paper = card.getpixel((end[2] + 30, end[1] + 10))
    label, pen = (end[0], end[1], end[2] + 10, end[3]), ImageDraw.Draw(card)
    pen.rectangle([side + 2 for side in label], tuple(round(0.85 * level) for level in paper))
    pen.rectangle(label, paper)
    pen.text(middle(end), "47", (40, 40, 45), anchor="mm", font_size=30, stroke_width=1)
    number = field(analyse(seen_flat(card, design)), "number")
    assert (number.fault, [row.certain for row in number.rows]) == ("mark", [False])


@pytest.mark.parametrize(("left", "fault"), [(0.14, "worn"), (0, "covered")])
def test_a_number_whose_end_is_worn_or_under_a_glint_is_not_certain(card, design, end, left, fault):
    paper = (
        Image.fromarray(design.picture).crop(end) if left else Image.new("RGB", card.size, "white").crop(end)
    )
    card.paste(Image.blend(paper, card.crop(end), left), end)
    number = field(analyse(seen_flat(card, design)), "number")
    assert (number.fault, [row.certain for row in number.rows]) == (fault, [False])
    assert holds(number.hidden, middle(end))


@pytest.mark.parametrize(("level", "softness"), [(228, 1), (240, 2), (255, 6)])
@pytest.mark.parametrize("name", ["surname", "number"])
def test_a_reflection_on_the_end_of_a_value_leaves_no_shorter_reading(
    card, design, holder, name, level, softness
):
    x, y, width, height = holder.boxes[name]
    # The paper is then at most 216, since a reflection is lighter than what it lies on.
    card, spot = card.point(lambda one: 0.87 * one), Image.new("L", card.size)
    ImageDraw.Draw(spot).ellipse((x + width - 50, y - 18, x + width + 70, y + height + 18), 255)
    card.paste((level,) * 3, mask=spot.filter(ImageFilter.GaussianBlur(softness)))
    examined, picture = received(card, design)
    assert (picture.fields[name].text, picture.fields[name].verified) == (None, False)
    assert name in {one.field for one in examined.advice}


def test_a_stamp_on_the_signature_shows_and_warns(card, design, holder):
    x, y, width, height = holder.boxes["signature"]
    centre = (x + width // 2, y + height // 2)
    picture = received(stamped(card, angle=0, centre=centre, word="VOID", size=height - 10), design)[1]
    assert warned(picture, centre) == {"mark"}
    assert (redness(picture.image)[y : y + height, x : x + width] > 60).sum() > 400
    assert all(line.verified for line in picture.fields.values())


@pytest.mark.parametrize(("turn", "rim"), [(2.5, 0), (0, 8)])
def test_a_portrait_that_is_stuck_on_is_a_mark(card, design, turn, rim):
    x, y, width, height = design.portrait
    sheet = Image.new("RGBA", (width + 12, height + 12), "white")
    face = card.crop((x, y, x + width, y + height)).point(lambda level: 0.6 * level)
    sheet.paste(face.resize((sheet.width - 2 * rim, sheet.height - 2 * rim)), (rim, rim))
    sheet = sheet.rotate(turn, Image.Resampling.BICUBIC, expand=True)
    corner = x - (sheet.width - width) // 2, y - (sheet.height - height) // 2
    card.paste(
        (0, 0, 0), (corner[0] + 3, corner[1] + 3), sheet.getchannel("A").point(lambda alpha: alpha // 3)
    )
    card.paste(sheet, corner, sheet)
    [mark] = seen_flat(card, design).residual.marks
    assert mark.alarming
    assert holds(mark.box, (x - 4, y + height // 2))


def test_a_scrap_on_the_mouth_covers_the_face(card, design):
    x, y, width, height = seen_flat(card, design).card.portrait
    ImageDraw.Draw(card).rectangle(
        (x + width // 5, y + height // 2, x + 4 * width // 5, y + height), (225, 205, 170)
    )
    advice = advice_on(analyse(seen_flat(card, design)))
    assert ("covered", "portrait") in {(one.code, one.field) for one in advice}


def pattern(image):
    """The strength of the fine detail on a stretch of the card that has no print."""
    part = image.convert("L").crop((800, 110, 930, 220))
    return np.abs(np.asarray(part, float) - np.asarray(part.filter(ImageFilter.GaussianBlur(3)))).mean()


def test_captions_on_plain_paper_get_a_warning_and_none_of_the_artwork(card, design):
    dark = card.convert("L").point(lambda level: 255 * (level < 150)).filter(ImageFilter.MaxFilter(3))
    x, y, width, height = design.portrait
    dark.paste(255, (x, y, x + width, y + height))
    examined, picture = received(
        Image.composite(card, Image.new("RGB", card.size, (222, 228, 232)), dark), design
    )
    assert [one.box for one in picture.warnings if one.code == "artwork_missing"] == [(0, 0, *design.size)]
    assert "artwork_missing" in codes(examined.advice)
    assert [line.verified for line in picture.fields.values()] == [False] * len(design.fields)
    assert pattern(picture.image) < pattern(Image.fromarray(design.picture)) / 5
    assert np.asarray(picture.image)[20:62, 110:620].min() < 70


def test_a_photo_too_soft_to_show_the_pattern_gets_advice_and_no_warning(card, design):
    smooth = card.filter(ImageFilter.MedianFilter(5)).filter(ImageFilter.GaussianBlur(3.5))
    proof = seen_flat(smooth, design).residual.proof
    assert (proof.absent, proof.other_words) == ([], [])


def rewritten(card, box, words, size, colour):
    x, y, width, height = box
    card.paste(
        card.resize((12, 8), Image.Resampling.BOX).resize(card.size).crop((x, y, x + width, y + height)),
        (x, y),
    )
    ImageDraw.Draw(card).text((x + 2, y + height // 2), words, colour, anchor="lm", font_size=size)
    return card


def test_another_title_is_sent_in_place_of_the_designs(card, design):
    colour = tuple(np.asarray(card)[20:62, 110:620].reshape(-1, 3).min(0).tolist())
    picture = received(rewritten(card, (110, 18, 520, 46), "KINGDOM OF NORTH BELHAR", 38, colour), design)[1]
    assert "other_print" in warned(picture, (300, 40))
    sent, due, title = (
        np.asarray(one.convert("L"), float)[22:60, 115:620].ravel()
        for one in (picture.image, Image.fromarray(design.picture), card)
    )
    assert np.corrcoef(sent, title)[0, 1] > 0.6 > 2 * np.corrcoef(sent, due)[0, 1]


def test_a_card_whose_captions_have_changed_places_is_not_taken_for_the_design(card, design, holder):
    first, second = ((x, y - 26, x + 150, y) for x, y, _, _ in map(holder.boxes.get, ("surname", "number")))
    captions = card.crop(first), card.crop(second)
    card.paste(captions[0], second)
    card.paste(captions[1], first)
    assert seen_flat(card, design) is None


def test_a_card_with_the_designs_heading_and_another_layout_is_not_taken_for_it():
    without_zone = design_of(render_specimen(1000, artwork=0, mrz=False))
    for seed in 2, 8:
        photo = np.asarray(render_specimen(seed, mrz=True).photo)
        assert (match := match_design(photo, [without_zone]))
        assert known_view(photo, match) is None


def test_a_thumb_on_a_corner_and_a_hard_shadow_are_no_alarm(card, design):
    shade = Image.new("RGB", card.size, "white")
    ImageDraw.Draw(shade).polygon([(430, 200), (960, 170), (960, 606), (470, 606)], (135, 138, 146))
    card = ImageChops.multiply(card, shade.filter(ImageFilter.GaussianBlur(2)))
    ImageDraw.Draw(card).circle((955, 125), 55, (170, 112, 88))
    examined, picture = received(card, design)
    assert (picture.warnings, examined.advice) == ((), ())
    assert redness(picture.image)[125, 935] > 25
    assert any("hides none of the details" in note for note in picture.notes)


def with_qr(card, corner, side):
    symbol = zxingcpp.create_barcode("PN7741", zxingcpp.BarcodeFormat.QRCode)
    picture = Image.fromarray(np.array(zxingcpp.write_barcode_to_image(symbol, scale=4)))
    card.paste(picture.resize((side, side), Image.Resampling.BOX), corner)
    return card


def test_a_barcode_in_a_box_of_the_design_is_read_in_its_place(card, design):
    design = replace(design, id="00000001", personal=(*design.personal, (790, 110, 120, 120)))
    view = seen_flat(with_qr(card, (790, 110), 120), design)
    [code] = view.card.barcodes
    assert code.data == b"PN7741"
    assert np.abs(np.subtract(code.box, (806, 126, 88, 88))).max() <= 8


def test_a_barcode_that_is_stuck_on_is_a_mark(card, design):
    content = analyse(seen_flat(with_qr(card, (790, 110), 120), design))
    assert any(holds(mark.box, (850, 170)) for mark in content.marks if mark.alarming)


def test_a_blank_field_shows_as_blank(card, design):
    x, y, width, height = box = design.fields["given_names"]
    wiped = (x - 4, y, x + 200, y + height)
    card.paste(
        Image.fromarray(design.picture).crop((x, y, x + width, y + height)).resize((204, height)), wiped
    )
    picture = received(card, design)[1]
    assert (picture.fields["given_names"].text, box in picture.left_out) == ("", False)
    assert [one.message for one in picture.warnings] == ["The field given_names is blank on the card."]


def test_a_known_back_sends_its_zone_as_text(holder):
    design = back_design_of(render_back(render_specimen(1000, artwork=0, mrz=False), 1000))
    back = render_back(holder, 3)
    examined, picture = received(scaled(back.card), design)
    assert (picture.fields["mrz"].text, picture.fields["mrz"].verified) == (" ".join(back.mrz), True)
    assert set(back.mrz) <= {line.text for line in picture.lines if line.verified}
    assert (picture.warnings, picture.portrait) == ((), None)
    assert examined.wanted <= 260
