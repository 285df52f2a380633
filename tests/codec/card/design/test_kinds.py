import pytest

from wirephoto.card.design.kinds import Rule, Verdict


@pytest.mark.parametrize(
    ("name", "text", "order", "plausible"),
    [
        ("birth_date", "29.02.1992", "dmy", True),
        ("birth_date", "29.02.1993", "dmy", False),
        ("birth_date", "12/31/1981", "mdy", True),
        ("birth_date", "12/31/1981", "dmy", False),
        ("birth_date", "12/31/1981", None, True),
        ("birth_date", "19811231", "ymd", True),
        ("birth_date", "24 СЕР/AUG 91", "dmy", True),
        ("birth_date", "05FEB1965", "dmy", True),
        ("birth_date", "09.1971", "dmy", False),
        ("birth_date", "09.09.197", "dmy", False),
        ("birth_date", "XX.XX.1965", "dmy", True),
        ("birth_date", "00.00.1965", "dmy", True),
        ("birth_date", "1965", "dmy", True),
        ("birth_date", "30/02/2008", None, False),
        ("expiry_date", "PERMANENT", "dmy", True),
        ("issue_date", "41.01.2020", "dmy", False),
        ("surname", "1S0LDE", None, False),
        ("surname", "O'NEIL", None, True),
        ("number", "NUMBER", None, False),
        ("address", "12 High Street", None, True),
    ],
)
def test_a_reading_is_held_against_its_kind(name, text, order, plausible):
    assert Rule(name=name, order=order).accepts(text) is plausible


@pytest.mark.parametrize(
    ("pattern", "reading", "settled", "objection"),
    [
        ("@@#######", "108416I79", "IO8416179", None),
        ("@@#######", "IO8416179", "IO8416179", None),
        ("#{9}", "7129957", "7129957", "pattern"),
        ("#{9}", "71299579B", "71299579B", "pattern"),
        ("#{7,9}", "7129957", "7129957", None),
        ("#### ####", "12345 678", "12345 678", None),
        ("GHA-#{9}-#", "GHA-7I2995798-O", "GHA-712995798-0", None),
        ("GHA-#{9}-#", "GHB-712995798-0", "GHB-712995798-0", "pattern"),
        ("?{4}", "AO01", "AO01", None),
        ("@###|####", "O123", "O123", None),
        ("@###|####", "OI23", "OI23", "pattern"),
    ],
)
def test_a_pattern_refuses_a_reading_or_settles_its_look_alikes(pattern, reading, settled, objection):
    rule = Rule(name="number", pattern=pattern)
    assert rule.judge(reading) == Verdict(settled, objection)
    assert rule.accepts(reading) is (objection is None and reading == settled)


@pytest.mark.parametrize(
    ("scheme", "number"),
    [
        ("luhn", "7992 7398 713"),
        ("icao", "L898902C36"),
        ("icao", "D231458907"),
        ("verhoeff", "1234567890120"),
    ],
)
def test_a_check_digit_catches_every_wrong_digit(scheme, number):
    rule = Rule(name="number", check_digit=scheme)
    assert rule.accepts(number)
    for place in (place for place, character in enumerate(number) if character.isdigit()):
        for digit in set("0123456789") - {number[place]}:
            assert rule.judge(number[:place] + digit + number[place + 1 :]).objection == "check_digit"


@pytest.mark.parametrize(
    ("script", "name", "text", "accepted"),
    [
        ("cyrillic", "surname", "ТЕСТ", True),
        ("cyrillic", "surname", "TECT", False),
        ("cyrillic", "given_names", "МАРʼЯНА", True),
        ("cyrillic", "number", "АВ 123456", True),
        ("latin", "surname", "CIOBANAŞ", True),
        ("latin", "surname", "ТЕСТ", False),
        ("bengali", "number", "8809", False),
        ("bengali", "number", "৪৪০৭", True),
        ("bengali", "birth_date", "২১-০৮-১৯৯৪", True),
        ("arabic", "number", "۱۲۳", True),
    ],
)
def test_a_reading_must_be_in_the_field_s_script(script, name, text, accepted):
    assert Rule(name=name, script=script).judge(text).objection == (None if accepted else "script")


@pytest.mark.parametrize(
    ("calendar", "text", "accepted"),
    [
        ("bikram_sambat", "32.03.2039", True),
        ("bikram_sambat", "31.02.2039", True),
        ("bikram_sambat", "32.09.2039", False),
        ("ethiopian", "05.13.1985", True),
        ("ethiopian", "07.13.1985", False),
        ("ethiopian", "31.01.1985", False),
        ("hijri", "30.02.1410", True),
        ("hijri", "31.01.1410", False),
        ("solar_hijri", "31.06.1370", True),
        ("solar_hijri", "31.07.1370", False),
        ("gregorian", "32.03.2039", False),
        ("gregorian", "05.13.1985", False),
        (None, "32.03.2039", True),
        (None, "05.13.1985", True),
        (None, "31.02.1370", True),
    ],
)
def test_a_date_is_held_against_its_calendar(calendar, text, accepted):
    assert Rule(name="birth_date", order="dmy", calendar=calendar).accepts(text) is accepted


def test_a_date_s_pattern_refuses_a_worn_year_but_not_an_unknown_day():
    rule = Rule(name="birth_date", order="dmy", pattern="##.##.####")
    assert rule.judge("09.09.19").objection == "pattern"
    assert rule.accepts("XX.XX.1965")
    assert rule.accepts("PERMANENT")


def test_only_a_field_that_may_be_blank_is_accepted_blank():
    assert Rule(name="given_names").judge("").objection == "blank"
    assert Rule(name="given_names", may_be_blank=True, pattern="@{2,9}").accepts("")
