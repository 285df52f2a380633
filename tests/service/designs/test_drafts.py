"""From a photo to a design, by the proposed boxes alone, and then another holder's card through it."""

import pytest
from PIL import ImageDraw

from tests.service.designs.cards import INK, back, covers, front, has_ink, jpeg, on_a_table, upright
from wirephoto.card.design import make_design
from wirephoto_service.designs.data_urls import jpeg_in
from wirephoto_service.designs.drafting import draft_from
from wirephoto_service.designs.leftovers import leftovers_on
from wirephoto_service.designs.trials import try_photo


def design_from(draft):
    settings = draft.model_dump(include={"fields", "portrait", "personal", "dates"})
    return make_design("drafted", settings | {"title": "Drafted"}, jpeg_in(draft.picture))


def test_every_detail_on_a_scanned_front_is_boxed_and_the_usual_ones_are_named():
    card, boxes = front().card.copy(), front().boxes
    ImageDraw.Draw(card).line([(1500, 260), (1540, 330), (1570, 250), (1610, 340)], INK, 5)
    draft = draft_from(jpeg(card), None)
    own = {"birth_date": "date_of_birth", "expiry_date": "date_of_expiry"}
    assert len(draft.fields) == 5
    for name, box in {**draft.fields, "portrait": draft.portrait}.items():
        assert covers(box, boxes[own.get(name, name)]), name
        assert covers(boxes[own.get(name, name)], box, slack=12), name
    assert (draft.title, draft.dates, draft.found) == ("REPUBLIC OF VELMARA", "dmy", True)
    design, initials, heading = design_from(draft), (838, 138, 70, 56), (125, 25, 400, 35)
    assert [box for box in (*boxes.values(), initials) if has_ink(design.jpeg, box)] == []
    assert has_ink(design.jpeg, heading)
    assert leftovers_on(design) == []


@pytest.fixture(scope="module")
def of_a_back():
    return draft_from(on_a_table(back("VK4821907", "MARENVALE")), None)


def test_a_back_keeps_neither_its_barcode_nor_its_address(of_a_back):
    design = design_from(of_a_back)
    assert (list(of_a_back.fields), of_a_back.portrait) == (["number"], None)
    assert not any(has_ink(design.jpeg, box) for box in [(60, 70, 270, 270), (440, 145, 260, 40)])
    trial = try_photo(on_a_table(back("XB1503368", "CASTRANO"), spin=175), [design])
    assert (trial.design, trial.fields["number"].text) == ("drafted", "XB1503368")


def test_a_barcode_without_a_box_is_pointed_out(of_a_back):
    [left] = leftovers_on(design_from(of_a_back.model_copy(update={"personal": []})))
    assert (left.kind, covers(left.box, (95, 105, 200, 200))) == ("barcode", True)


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
