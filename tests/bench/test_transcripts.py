"""The scorer of verified lines must be able to fail."""

import pytest

from bench.cards.transcripts import transcript
from wirephoto import Line
from wirephoto.card.geometry import UNIT_SQUARE

SIZE = (960, 600)


def misread(document, box, text, verified=True):
    label = {"file": "a.jpg", "document": document, "fields": []}
    printed = transcript(label, SIZE, UNIT_SQUARE * SIZE, SIZE)
    return [truth for _, truth in printed.misread([Line(box, text, verified)])]


@pytest.mark.parametrize(
    ("document", "box", "read", "printed"),
    [
        ("04_aut_id", (276, 312, 88, 24), "1S0LDE", "ISOLDE"),
        ("04_aut_id", (276, 312, 88, 24), "MUSTERFRAU", "ISOLDE"),
        ("14_deu_id_new", (672, 22, 252, 34), "T220001299", "T22000129"),
        ("14_deu_id_new", (672, 22, 170, 34), "T22000", "T22000129"),
        ("34_mda_passport", (316, 130, 144, 26), "CIOBANAS", "CIOBANAŞ"),
        ("44_ukr_id", (408, 310, 148, 26), "IBAHIBHA", "ІВАНІВНА"),
        ("44_ukr_id", (408, 428, 84, 26), "24 08", "24 08 1991"),
        ("02_aut_drvlic_new", (296, 268, 156, 26), "4a 19.01.2013", "4a. 19.01.2013"),
    ],
)
def test_any_difference_from_the_print_at_that_place_counts(document, box, read, printed):
    assert misread(document, box, read) == [printed]
    assert misread(document, box, printed) == []
    assert misread(document, box, read, verified=False) == []


def test_a_verified_line_where_nothing_is_printed_counts():
    assert misread("04_aut_id", (700, 250, 100, 24), "ISOLDE") == [""]


def test_lines_are_placed_on_a_card_whose_labelled_edge_lies_outside_the_photo():
    """Such a label may take a sixth off the card's width."""
    corners = UNIT_SQUARE * SIZE
    label = {"file": "a.jpg", "document": "34_mda_passport", "fields": [], "corners": corners}
    printed = transcript(label, (940, 600), corners, SIZE)
    words = {
        "PA": (318, 352, 105),
        "MDA": (482, 533, 106),
        "26 05 2021": (510, 670, 363),
        "RITA": (318, 387, 178),
    }
    lines = [
        Line((round(1.17 * left) - 4, middle - 12, round(1.17 * (right - left)) + 8, 24), text, True)
        for text, (left, right, middle) in words.items()
    ]
    assert printed.misread(lines) == []
    assert [truth for _, truth in printed.misread([*lines, Line(lines[1].box, "MOA", True)])] == ["MDA"]
