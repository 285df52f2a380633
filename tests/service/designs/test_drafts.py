"""From a photo to a design, by the proposed boxes alone, and then another holder's card through it."""

from datetime import date

import pytest
from PIL import ImageDraw

from tests.service.designs.cards import INK, back, covers, front, has_ink, jpeg, on_a_table, upright
from wirephoto.card.design import make_design
from wirephoto_service.designs.data_urls import jpeg_in
from wirephoto_service.designs.drafting import draft_from, settled
from wirephoto_service.designs.leftovers import leftovers_on
from wirephoto_service.designs.proposals.checks import calendar_of, checks_from, fitting_check_digits
from wirephoto_service.designs.proposals.values import Words, is_surely, named
from wirephoto_service.designs.trials import try_photo


def design_from(draft):
    settings = draft.model_dump(include={"fields", "portrait", "personal", "dates", "checks"})
    return make_design("drafted", settings | {"title": "Drafted"}, jpeg_in(draft.picture))


@pytest.mark.slow
def test_every_detail_on_a_scanned_front_is_boxed_and_the_usual_ones_are_named():
    card, boxes = front().card.copy(), front().boxes
    ImageDraw.Draw(card).line([(1500, 260), (1540, 330), (1570, 250), (1610, 340)], INK, 5)
    draft = draft_from(jpeg(card), None)
    own = {"birth_date": "date_of_birth", "expiry_date": "date_of_expiry", "mrz": "zone"}
    assert len(draft.fields) == 6
    for name, box in {**draft.fields, "portrait": draft.portrait}.items():
        # The rendered zone's own box has a wider margin than any other.
        assert covers(box, boxes[own.get(name, name)], slack=12 if name == "mrz" else 4), name
        assert covers(boxes[own.get(name, name)], box, slack=12), name
    assert (draft.title, draft.dates, draft.found) == ("REPUBLIC OF VELMARA", "dmy", True)
    design, initials, heading = design_from(draft), (838, 138, 70, 56), (125, 25, 400, 35)
    assert [box for box in (*boxes.values(), initials) if has_ink(design.jpeg, box)] == []
    assert has_ink(design.jpeg, heading)
    assert leftovers_on(design) == []
    assert any(covers(box, initials, slack=12) for box in draft.doubtful)
    assert draft.fields["surname"] not in draft.doubtful
    assert design.rule("number").judge("1").objection == "pattern"


@pytest.mark.slow
def test_a_second_holder_s_card_shows_what_is_personal_and_what_is_artwork():
    boxes, heading = front().boxes, (120, 20, 420, 45)
    draft = draft_from(jpeg(front().card), None)
    fields = {name: box for name, box in draft.fields.items() if name != "number"}
    draft = draft.model_copy(
        update={"fields": fields, "personal": [*draft.personal, heading], "doubtful": [heading], "checks": {}}
    )
    mended, comparison = settled(draft, jpeg(front(3).photo))
    assert heading in comparison.same
    assert heading in mended.doubtful
    assert (
        has_ink(design_from(draft).jpeg, boxes["number"]),
        has_ink(design_from(mended).jpeg, boxes["number"]),
    ) == (True, False)
    assert all(covers(boxes["number"], box, slack=16) for box in comparison.unboxed)
    assert settled(draft, jpeg(front().photo))[1].outcome == "same_holder"
    assert settled(draft, on_a_table(back("VK4821907", "MARENVALE")))[1].outcome == "unrecognised"


def column(*texts):
    return [Words(text, (300, 100 + 40 * row, 200, 30)) for row, text in enumerate(texts)]


@pytest.mark.parametrize(
    "texts",
    [("ШЕВЧУК", "SHEVCHUK", "ОЛЕНА", "OLENA"), ("MAG. DR.", "SHEVCHUK", "OLENA"), ("SHEVCHUK", "OLENA")],
)
def test_a_title_or_a_second_spelling_takes_no_name_s_place_and_a_guess_is_doubtful(texts):
    found = named(column(*texts), None, is_front=True)
    assert {name: value.text for name, value in found.items()} == {
        "surname": "SHEVCHUK",
        "given_names": "OLENA",
    }
    assert not any(is_surely(name, value, None) for name, value in found.items())


@pytest.mark.parametrize(
    ("name", "text", "proposed"),
    [
        ("number", "689839897", {"pattern": "#{9}"}),
        ("number", "GHA-123456789-0", {"pattern": "@@@-#{9}-#"}),
        ("number", "L01X00T47", {"pattern": "?{9}"}),
        ("birth_date", "03.11.1985", {"pattern": "##.##.####"}),
        ("birth_date", "13.11.1985", {}),
        ("surname", "ШЕВЧУК", {"script": "cyrillic"}),
        ("surname", "MWANGI", {"script": "latin"}),
        ("surname", "TECT", {}),
        ("surname", "ШЕВЧУК/SHEVCHUK", {}),
    ],
)
def test_checks_are_proposed_only_as_far_as_one_card_shows(name, text, proposed):
    checks = checks_from({name: text}).get(name)
    assert (checks.model_dump(exclude_defaults=True) if checks else {}) == proposed


def test_a_check_digit_that_fits_is_told():
    assert "luhn" in fitting_check_digits("79927398713")
    assert fitting_check_digits("000000000") == []


@pytest.mark.parametrize(
    ("birth", "expiry", "calendar"),
    [
        ("12.02.1988", "23.06.2032", None),
        ("12.02.1988", "01.01.2099", None),
        ("2039-03-12", "2089-08-13", "bikram_sambat"),
        ("1980-13-03", "2024-02-12", "ethiopian"),
        ("1370/05/12", "1410/01/01", "solar_hijri"),
        ("1410/05/12", "1452/01/01", "hijri"),
    ],
)
def test_a_calendar_is_proposed_where_the_dates_cannot_be_gregorian(birth, expiry, calendar):
    assert calendar_of({"birth_date": birth, "expiry_date": expiry}, date(2026, 12, 1)) == calendar


@pytest.fixture(scope="module")
def of_a_back():
    return draft_from(on_a_table(back("VK4821907", "MARENVALE")), None)


@pytest.mark.slow
def test_a_back_keeps_neither_its_barcode_nor_its_address(of_a_back):
    design = design_from(of_a_back)
    assert (list(of_a_back.fields), of_a_back.portrait) == (["number"], None)
    assert not any(has_ink(design.jpeg, box) for box in [(60, 70, 270, 270), (440, 145, 260, 40)])
    trial = try_photo(on_a_table(back("XB1503368", "CASTRANO"), spin=175), [design])
    assert (trial.design, trial.fields["number"].text) == ("drafted", "XB1503368")


@pytest.mark.slow
def test_a_barcode_without_a_box_is_pointed_out(of_a_back):
    [left] = leftovers_on(design_from(of_a_back.model_copy(update={"personal": []})))
    assert (left.kind, covers(left.box, (95, 105, 200, 200))) == ("barcode", True)


@pytest.mark.slow
def test_a_card_that_stands_on_its_short_edge_stays_so():
    photo = on_a_table(upright("OKONKWO", "VK4821907", seed=1))
    design = design_from(draft := draft_from(photo, None))
    assert design.size == (960, pytest.approx(1522, abs=30))
    head_and_shoulders = (270, 360, 420, 480)
    assert covers(draft.portrait, head_and_shoulders)
    trial = try_photo(on_a_table(upright("LINDQVIST", "XB1503368", seed=2), spin=-8), [design])
    assert {name: field.text for name, field in trial.fields.items()} == {
        "surname": "LINDQVIST",
        "number": "XB1503368",
    }
