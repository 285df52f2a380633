"""Reading a zone off a card, each position by its kind."""

import numpy as np
import pytest

from tests.codec.card.printing import Words, card_of, zone
from wirephoto.card.detect.flat import lines_found_in
from wirephoto.card.text.parting import lines_on
from wirephoto.card.text.zone import check_digit, kinds_of
from wirephoto.card.text.zone_lines import read_by_kind, zone_among

NAMES = "P<UTOOKORO<<IOANA<<<<<<<<<<<<<<<<<<<<<<<<<<<"


def second_row(number, birth="740812", state="UTO"):
    number, birth, expiry = (text + check_digit(text) for text in (number, birth, "310415"))
    return f"{number}{state}{birth}F{expiry}{'<' * 14}0{check_digit(number + birth + expiry)}"


def read(rows, printed=()):
    words = [*zone(rows), *(Words(text, (400, 200)) for text in printed)]
    card = np.asarray(card_of(words, portrait=False).reduce(2))
    lines = lines_on(card, lines_found_in(card, ()))
    found = zone_among(lines)
    return found, read_by_kind(found, [line for line in lines if line not in found])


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
def test_each_size_of_zone_is_read_letter_for_letter(rows):
    found, fails = read(rows)
    assert ([row.zone_text for row in found], fails) == (rows, False)
    assert not any(row.doubted for row in found)


@pytest.mark.parametrize("number", ["PO4071086", "OO0012300", "X0O100I17"])
def test_o_beside_0_in_a_number_fails_no_check_and_is_never_sure_if_wrong(number):
    found, fails = read(rows := [NAMES, second_row(number)], [number])
    assert not fails
    assert found[1].zone_text == rows[1] or found[1].doubted


def test_a_wrong_check_digit_is_reported_and_spoils_only_its_own_row():
    found, fails = read([NAMES, second_row("L898942C3").replace("740812", "740813")])
    assert (fails, [row.doubted for row in found]) == (True, [False, True])


def test_a_row_that_is_cut_short_is_doubted_and_the_other_is_still_read():
    rows = [NAMES[:-6] + " " * 6, second_row("L898942C3")]
    found, fails = read(rows)
    assert (fails, [row.doubted for row in found], found[1].zone_text) == (False, [True, False], rows[1])


def test_a_visa_row_with_no_filler_is_known_by_the_row_above():
    rows = ["V<UTOERIKSSON<<ANNA<MARIA<<<<<<<<<<<<<<<<<<<", "L8988901C4XXX4009078F96121096ZE184226B123456"]
    assert [row.zone_text for row in read(rows)[0]] == rows


@pytest.mark.parametrize("lengths", [[30] * 3, [36] * 2, [44] * 2, [44]])
def test_every_position_has_a_kind(lengths):
    assert [len(kinds) for kinds in kinds_of(["1" * length for length in lengths])] == lengths
