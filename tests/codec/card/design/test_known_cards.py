"""Rendered cards of a registered design, from photo to picture."""

import json
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageOps

import wirephoto
from tests.codec.card.marking import (
    STAMPS,
    codes,
    correlation,
    holds,
    photo_of,
    punched,
    redness,
    scaled,
    stamped,
    thumbed,
    trip,
)
from wirephoto.card.analyse import analyse
from wirephoto.card.decode import draw_card
from wirephoto.card.design import design_files
from wirephoto.card.design.alignment import align
from wirephoto.card.design.matching import match_design
from wirephoto.card.design.outlined import guesses_at
from wirephoto.card.format.arrived import Arrived
from wirephoto.card.format.layers import pack_card, unpack_card
from wirephoto.card.format.regions import RegionKind, Regions
from wirephoto.card.locate import known_view, locate
from wirephoto.payloads import decode_payload
from wirephoto.specimen import design_of, render_specimen
from wirephoto.specimen.design import FIELDS
from wirephoto_models import ocr
from wirephoto_service.cli import run

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def holder():
    return render_specimen(3, artwork=0, names=("FERREIRA KOWALSKI", "DOMINIQUE ARIEL"))


@pytest.fixture(scope="module")
def card(holder):
    return scaled(holder.card)


@pytest.fixture(scope="module")
def sent(holder, design):
    return trip(holder.photo, [design])


def test_by_default_six_sms_carry_every_field_by_name_and_the_portrait(holder, sent):
    payload, contents, picture = sent
    assert (payload.design, payload.advice, payload.parity) == ("velmara_id", (), 1)
    assert len(contents.shards) <= 6
    assert {name: line.text for name, line in picture.fields.items()} == {
        name: holder.fields[own] for name, own in FIELDS.items()
    }
    assert all(line.verified for line in picture.fields.values())
    assert (picture.design, picture.warnings, picture.date_order) == ("velmara_id", (), "dmy")
    assert holds(holder.boxes["portrait"], np.add(picture.portrait[:2], np.divide(picture.portrait[2:], 2)))


def test_the_card_has_its_heading_and_says_what_did_not_travel(design, sent):
    picture = sent[2]
    pixels = np.asarray(picture.image)
    read = " ".join(one.text for one in ocr.read([pixels[20:62, 110:620], pixels[:17, 680:]]))
    assert "REPUBLIC OF VELMARA" in read
    assert "design" in read
    assert set(design.personal) <= set(picture.left_out)
    x, y, width, _ = design.personal[0]
    assert pixels[y + 2 : y + 6, x : x + width].std((0, 1)).min() > 8
    assert any("drawn from the design velmara_id" in note for note in picture.notes)


@pytest.mark.parametrize(
    ("restore", "held", "warned"), [("off", True, set()), (None, False, {"design_missing"})]
)
def test_without_artwork_every_line_is_still_in_place(design, sent, restore, held, warned):
    _, contents, whole = sent
    bare = decode_payload(contents, restore, designs=[design] * held)
    assert (bare.lines, bare.portrait, bare.design_id) == (whole.lines, whole.portrait, design.id)
    assert (codes(bare.warnings), bool(bare.fields)) == (warned, held)
    assert np.asarray(whole.image)[20:62, 110:620].min() < 70 < np.asarray(bare.image)[20:62, 110:620].min()


def test_an_incomplete_card_has_no_artwork_and_no_verified_field(design, sent):
    contents = sent[1]
    partial = decode_payload(replace(contents, shards=(*contents.shards[:-1], None)), designs=[design])
    assert (partial.complete, partial.design) == (False, "velmara_id")
    assert not any(line.verified for line in partial.fields.values())
    assert np.asarray(partial.image)[20:62, 110:620].min() > 70


@pytest.mark.parametrize("spin", [0, 90, 137, 180, 270])
def test_a_card_is_matched_at_any_turn_among_similar_designs(design, card, spin):
    others = [design_of(render_specimen(seed, mrz=False), "other") for seed in (0, 1)]
    photo, corners = photo_of(card, spin, fill=0.5)
    known = match_design(np.asarray(photo), [*others, design])
    assert known.design is design
    assert np.abs(known.corners - corners).max() < 4


def test_a_card_with_the_same_heading_and_another_layout_is_not_forced(design):
    photo = np.asarray(render_specimen(5, artwork=0, mrz=False).photo)
    assert known_view(photo, match_design(photo, [design])) is None


def test_a_mirrored_photo_is_turned_back(design, holder):
    payload, _, picture = trip(ImageOps.mirror(holder.photo), [design])
    assert codes(payload.advice) == codes(picture.warnings) == {"mirrored"}
    assert picture.fields["number"].text == holder.fields["number"]


def test_a_photocopy_looks_like_one(design, card):
    page = Image.new("L", (1240, 1754), 255)
    page.paste(card.convert("L").resize((520, 328)), (300, 200))
    picture = trip(page.convert("RGB"), [design])[2]
    assert codes(picture.warnings) == {"no_colour"}
    assert np.ptp(np.asarray(picture.image)[:110], axis=2).max() < 12


@pytest.mark.parametrize("colour", [(205, 45, 55), (60, 60, 60)])
def test_a_stamp_and_a_hole_show_and_warn(design, card, colour):
    marked = punched(stamped(card, colour), (880, 150))
    payload, _, picture = trip(photo_of(marked)[0], [design])
    assert "mark" in codes(payload.advice)
    for place in ((880, 150), (700, 260)):
        assert any(one.code == "mark" and holds(one.box, place) for one in picture.warnings)
    darkening = np.asarray(card.convert("L"), float) - np.asarray(stamped(card, colour).convert("L"))
    shown = 255.0 - np.asarray(picture.image.convert("L"))
    assert correlation(darkening[190:290, 620:860], shown[190:290, 620:860]) > 0.5
    assert redness(picture.image)[150, 880] > 25


@pytest.mark.parametrize("kind", STAMPS)
def test_stamps_of_other_kinds_are_found_and_no_value_swallows_them(design, card, kind):
    content = analyse(locate(photo_of(stamped(card, **STAMPS[kind]))[0], [design]))
    assert any(holds(mark.box, STAMPS[kind]["centre"]) for mark in content.marks)
    assert [len(field.rows) for field in content.fields] == [1] * len(FIELDS)
    assert max(field.box[3] for field in content.fields) < 70


def test_other_print_in_the_place_of_the_designs_is_a_mark_and_the_designs_is_not_drawn(design, card):
    forged = card.copy()
    ImageDraw.Draw(forged).rectangle((745, 25, 940, 72), card.getpixel((730, 50)))
    ImageDraw.Draw(forged).text((752, 30), "OFFICIAL 7", (30, 30, 40), font_size=34, stroke_width=1)
    picture = trip(photo_of(forged)[0], [design])[2]
    assert any(one.code == "mark" and holds(one.box, (830, 50)) for one in picture.warnings)
    assert redness(Image.fromarray(design.picture))[30:70, 750:930].max() > 100
    assert redness(picture.image)[38:60, 770:900].max() < 40


def test_a_card_too_pale_for_features_is_matched_by_its_outline(design, card):
    photo, corners = photo_of(card, spin=183)
    others = [design_of(render_specimen(seed, mrz=False), "other") for seed in (0, 1)]
    grey = np.asarray(photo.convert("L"))
    best = guesses_at(grey, np.roll(corners, 1, axis=0) + 5, [*others, design])[0]
    assert best.design is design
    assert np.abs(align(grey, best).corners - corners).max() < 4


def test_a_thumb_on_the_number_is_named_and_the_rest_of_it_is_not_verified(design, holder, card):
    x, y, width, height = holder.boxes["number"]
    photo = thumbed(
        *photo_of(card), tip=(x + width + 5, y + height / 2), root=(x + width + 260, 800), width=70
    )
    payload, _, picture = trip(photo, [design])
    assert ("covered", "number") in {(one.code, one.field) for one in payload.advice}
    assert (picture.fields["number"].text, picture.fields["number"].verified) == (None, False)
    assert {"mark", "covered"} <= codes(picture.warnings)
    assert picture.fields["surname"].verified


def test_a_thumb_on_the_face_is_named(design, card):
    payload = trip(thumbed(*photo_of(card), tip=(140, 300), root=(-200, 330)), [design])[0]
    assert ("covered", "portrait") in {(one.code, one.field) for one in payload.advice}


def test_a_sticker_hides_the_artwork_under_it(design, card):
    stuck = card.copy()
    ImageDraw.Draw(stuck).rectangle((330, 16, 560, 90), (250, 235, 60))
    picture = trip(photo_of(stuck)[0], [design])[2]
    assert any(one.code == "mark" and holds(one.box, (440, 50)) for one in picture.warnings)
    patch = np.asarray(picture.image)[30:70, 360:530]
    assert patch[..., 0].min() > 150 > patch[..., 2].max()


def test_no_artwork_is_drawn_under_a_mark_that_did_not_fit(design, sent):
    summary, layers = unpack_card(sent[1].shards)
    hidden = (112, 16, 512, 48)
    payload = pack_card(summary, [Regions(RegionKind.MARK, (hidden,)), *layers], 2000)
    picture = draw_card(Arrived.unpack([payload]), "faithful", None, [design])
    assert hidden in picture.left_out
    assert np.asarray(picture.image)[22:58, 120:610].min() > 70


def test_glare_on_a_field_is_named(design, holder, card):
    x, y, width, height = holder.boxes["date_of_birth"]
    down, across = np.indices((card.height, card.width))
    glare = 420 * np.exp(-((across - x - width) ** 2 + (down - y - height / 2) ** 2) / (2 * 45**2))
    lit = Image.fromarray((0.8 * np.asarray(card) + glare[..., None]).clip(0, 255).astype(np.uint8))
    photo = photo_of(lit)[0].point(lambda level: 1.12 * level)
    payload, _, picture = trip(photo, [design])
    assert ("glare", "birth_date") in {(one.code, one.field) for one in payload.advice}
    assert not picture.fields["birth_date"].verified


def test_a_field_that_runs_out_of_the_photo_is_named(design, card):
    photo = Image.new("RGB", (700, 800), "grey")
    photo.paste(card, (140, 100))
    payload, _, picture = trip(photo, [design])
    assert ("cut_off", "surname") in {(one.code, one.field) for one in payload.advice}
    assert not picture.fields["surname"].verified


def test_too_few_sms_name_what_is_left_out_and_the_budget_that_works(design, holder):
    payload, _, picture = trip(holder.photo, [design], sms=1)
    short = {one.field: one.sms for one in payload.advice if one.code == "needs_more_sms"}
    assert {"expiry_date", "portrait"} <= short.keys()
    assert (picture.fields["expiry_date"].text, "field_missing" in codes(picture.warnings)) == (None, True)
    assert trip(holder.photo, [design], sms=short["portrait"])[0].advice == ()


def test_the_commands_and_the_library_take_a_folder_of_designs(design, holder, tmp_path, capsys):
    (folder := tmp_path / "designs" / "national_id").mkdir(parents=True)
    for name, content in design_files(design).items():
        (folder / name).write_bytes(content)
    holder.photo.save(photo := tmp_path / "card.jpg", quality=92)
    common = ["--designs", str(folder.parent), "--json", "-o"]
    assert run(["encode", str(photo), "--sms", "6", "--parity", "0", *common, f"{tmp_path}/sms"]) == 0
    assert json.loads(capsys.readouterr().out)["design"] == "national_id"
    assert run(["decode", f"{tmp_path}/sms", *common, f"{tmp_path}/card.png"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["design"] == "national_id"
    assert printed["fields"]["number"].keys() == {"box", "text", "verified"}
    decoded = wirephoto.decode((tmp_path / "sms").read_text(), designs=folder.parent)
    assert decoded.fields["number"].text == printed["fields"]["number"]["text"] == holder.fields["number"]
