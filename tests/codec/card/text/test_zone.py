from datetime import date

import pytest

from wirephoto.card.text.zone import number_holds, read_zone, tidied

# The examples of ICAO Doc 9303.
PASSPORT = ["P<UTOERIKSSON<<ANNA<MARIA<<<<<<<<<<<<<<<<<<<", "L898902C36UTO7408122F1204159ZE184226B<<<<<10"]
CARD = ["I<UTOD231458907<<<<<<<<<<<<<<<", "7408122F1204159UTO<<<<<<<<<<<6", "ERIKSSON<<ANNA<MARIA<<<<<<<<<<"]
LARGE_CARD = ["I<UTOERIKSSON<<ANNA<MARIA<<<<<<<<<<<", "D231458907UTO7408122F1204159<<<<<<<6"]


@pytest.mark.parametrize(
    ("lines", "number"), [(PASSPORT, "L898902C3"), (CARD, "D23145890"), (LARGE_CARD, "D23145890")]
)
def test_each_size_of_zone_is_read(lines, number):
    zone = read_zone(["UTOPIA", "12.08.1974", *lines])
    assert (zone.surname, zone.given_names, zone.number) == ("ERIKSSON", "ANNA MARIA", number)
    assert (zone.birth_date, zone.expiry_date) == (date(1974, 8, 12), date(2012, 4, 15))
    assert zone.failed_checks == ()


@pytest.mark.parametrize(
    ("right", "wrong", "field"),
    [("L898", "L398", "number"), ("740812", "710812", "birth_date"), ("120415", "120416", "expiry_date")],
)
def test_a_wrong_digit_fails_its_check(right, wrong, field):
    assert read_zone([line.replace(right, wrong) for line in PASSPORT]).failed_checks == (field, "composite")


def test_the_line_with_the_dates_is_enough():
    zone = read_zone(PASSPORT[1:])
    assert (zone.surname, zone.number, zone.failed_checks) == ("", "L898902C3", ())


def test_other_lines_are_no_zone():
    assert read_zone([]) is None
    assert read_zone(["ERIKSSON", PASSPORT[0], "D11234567123456789012101201702"]) is None


@pytest.mark.parametrize(
    ("read", "meant"),
    [
        ("0K0NKWO<<YUK|<<<<<<<<<<<<<<<<<", "OKONKWO<<YUKI<<<<<<<<<<<<<<<<<"),
        ("1<XVLVY12560304<<<<<<<<<<<<<<<", "I<XVLVY12560304<<<<<<<<<<<<<<<"),
        ("0101011<0101011XVL<<<<<<<<<<<0", "0101011<0101011XVL<<<<<<<<<<<0"),
        ("A0B|1", "A0B|1"),
    ],
)
def test_only_what_a_zone_cannot_hold_is_corrected(read, meant):
    assert tidied(read) == meant


@pytest.mark.parametrize(
    ("lines", "number"),
    [
        # The examples of Doc 9303, part 11, appendix D.
        (["I<UTOSTEVENSON<<PETER<JOHN<<<<<<<<<<", "D23145890<UTO3407127M95071227349<<<8"], "D23145890734"),
        (["I<UTOD23145890<7349<<<<<<<<<<<", "3407127M9507122UTO<<<<<<<<<<<2"], "D23145890734"),
    ],
)
def test_a_long_number_runs_on_into_the_optional_data(lines, number):
    zone = read_zone(lines)
    assert (zone.number, zone.failed_checks) == (number, ())
    assert "number" in read_zone([line.replace("7349", "7359") for line in lines]).failed_checks


def test_a_long_number_s_check_digit_may_count_its_filler_as_belgium_s_does():
    assert number_holds("123456789<1233")
    assert not number_holds("123456789<1234")


@pytest.mark.parametrize(("expiry", "meant"), [("<<<<<<0", None), ("9901018", date(2099, 1, 1))])
def test_a_card_may_never_expire(expiry, meant):
    zone = read_zone([line.replace("1204159", expiry) for line in CARD])
    assert (zone.birth_date, zone.expiry_date) == (date(1974, 8, 12), meant)
    assert "expiry_date" not in zone.failed_checks
