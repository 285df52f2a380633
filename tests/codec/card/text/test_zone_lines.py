"""Reading a zone off a card, each position by its kind."""

import numpy as np
import pytest

from tests.codec.card.printing import Words, card_of, zone
from wirephoto.card.detect.flat import lines_found_in
from wirephoto.card.text.reading import read_card, read_zone_rows
from wirephoto.card.text.zone import check_digit, kinds_of
from wirephoto.card.text.zone_rows import zone_among

NAMES = "P<UTOOKORO<<IOANA<<<<<<<<<<<<<<<<<<<<<<<<<<<"


def second_row(number, birth="740812", state="UTO"):
    number, birth, expiry = (text + check_digit(text) for text in (number, birth, "310415"))
    return f"{number}{state}{birth}F{expiry}{'<' * 14}0{check_digit(number + birth + expiry)}"


def read(rows, printed=()):
    words = [*zone(rows), *(Words(text, (400, 200)) for text in printed)]
    card = np.asarray(card_of(words, portrait=False).reduce(2))
    found = list(zone_among(read_card(card, lines_found_in(card, ()))).values())
    return found, any(row.fails for row in found)


@pytest.mark.parametrize(
    "rows",
    [
        [NAMES, second_row("L898902C3")],
        [
            "IDD<<T220001293<<<<<<<<<<<<<<<",
            "6408125<2010315D<<<<<<<<<<<<<4",
            "OKORO<<IOANA<<<<<<<<<<<<<<<<<<",
        ],
        ["I<UTOERIKSSON<<ANNA<MARIA<<<<<<<<<<<", "D231458907UTO7408122F1204159<<<<<<<6"],
    ],
    ids=["passport", "card", "large card"],
)
@pytest.mark.slow
def test_each_size_of_zone_is_read_letter_for_letter(rows):
    found, fails = read(rows)
    assert ([row.text for row in found], fails) == (rows, False)
    assert all(row.sure for row in found)


@pytest.mark.parametrize("number", ["PO4071086", "OO0012300", "X0O100I17"])
@pytest.mark.slow
def test_o_beside_0_in_a_number_fails_no_check_and_is_never_sure_if_wrong(number):
    found, fails = read(rows := [NAMES, second_row(number)], [number])
    assert not fails
    assert found[1].text == rows[1] or not found[1].sure


@pytest.mark.slow
def test_a_wrong_check_digit_is_reported_and_spoils_only_its_own_row():
    found, fails = read([NAMES, second_row("L898942C3").replace("740812", "740813")])
    assert (fails, [not row.sure for row in found]) == (True, [False, True])


@pytest.mark.slow
def test_a_row_that_is_cut_short_is_doubted_and_the_other_is_still_read():
    rows = [NAMES[:-6] + " " * 6, second_row("L898942C3")]
    found, fails = read(rows)
    assert (fails, [not row.sure for row in found], found[1].text) == (False, [True, False], rows[1])


@pytest.mark.slow
def test_a_visa_row_with_no_filler_is_known_by_the_row_above():
    rows = ["V<UTOERIKSSON<<ANNA<MARIA<<<<<<<<<<<<<<<<<<<", "L8988901C4XXX4009078F96121096ZE184226B123456"]
    assert [row.text for row in read(rows)[0]] == rows


@pytest.mark.parametrize("lengths", [[30] * 3, [36] * 2, [44] * 2, [44]])
def test_every_position_has_a_kind(lengths):
    assert [len(kinds) for kinds in kinds_of(["1" * length for length in lengths])] == lengths


def test_the_rows_in_a_designs_box_are_read_without_the_detector():
    rows = [NAMES, second_row("L898942C3")]
    card = np.asarray(card_of(zone(rows), portrait=False).reduce(2))
    found = read_zone_rows(card, (10, 480, 940, 120))
    assert [(row.text, row.zone, row.certain) for row in found] == [(row, True, True) for row in rows]
