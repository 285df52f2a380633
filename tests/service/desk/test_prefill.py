from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.service.samples import lines
from wirephoto_service.desk.dates import dates_in
from wirephoto_service.desk.prefill import suggest
from wirephoto_service.records.reviews.views import Fields

TODAY = date(2030, 6, 1)
# The specimen of ICAO Doc 9303.
ZONE = ("I<UTOD231458907<<<<<<<<<<<<<<<", "7408122F1204159UTO<<<<<<<<<<<6", "ERIKSSON<<ANNA<MARIA<<<<<<<<<<")


def values(*texts, **options):
    suggested, _ = suggest(lines(*texts, **options), TODAY)
    return {name: (one.value, one.source, one.verified) for name, one in suggested.items()}


def test_the_zone_fills_every_field():
    assert values(*ZONE) == {
        "name": ("ERIKSSON ANNA MARIA", "zone", True),
        "number": ("D23145890", "zone", True),
        "birth_date": ("1974-08-12", "zone", True),
        "expiry_date": ("2012-04-15", "zone", True),
    }


def test_the_printed_name_keeps_what_the_zone_drops():
    assert values("Anna-María", "Eriksson", *ZONE)["name"] == ("Eriksson Anna-María", "zone", True)


def test_a_failed_check_digit_is_reported_and_verified_print_is_preferred():
    wrong = (ZONE[0].replace("D23", "D28"), *ZONE[1:])
    assert "number" in suggest(lines(*wrong), TODAY)[1]
    assert values(*wrong)["number"] == ("D28145890", "zone", False)
    assert values("D23145890", *wrong)["number"] == ("D23145890", "line", True)


def test_what_comes_from_an_unverified_line_says_so():
    found = values("Okafor", "Chidi", "12.03.1985", "XK4821907", unverified=["Chidi", "XK4821907"])
    assert {name: verified for name, (_, _, verified) in found.items()} == {
        "name": False,
        "number": False,
        "birth_date": True,
    }
    assert not any(verified for _, _, verified in values(*ZONE, unverified=ZONE[1:2]).values())


def test_a_name_with_an_unread_half_is_not_passed_off_as_whole():
    assert values("Okafor", None, "12.03.1985")["name"] == ("Okafor", "line", False)


def test_a_card_without_a_zone():
    printed = [
        "RÉPUBLIQUE DE VELMARA",
        "Nom",
        "N'DIAYE",
        "Aïssatou",
        "03 04 1991",
        "No. C 0123 4567",
        "01.02.2026",
    ]
    found = values(*printed, None, "Expire le 31 JAN/JANV 2036")
    assert {name: value for name, (value, _, _) in found.items()} == {
        "name": "N'DIAYE Aïssatou",
        "number": "C 0123 4567",
        "birth_date": "1991-04-03",
        "expiry_date": "2036-01-31",
    }


def test_one_date_that_must_be_month_first_decides_the_others():
    assert values("03/04/1991", "12/31/2036")["birth_date"][0] == "1991-03-04"


@pytest.mark.parametrize(
    "text",
    ["14.08.1990", "14/8/1990", "1990-08-14", "14 AUG 1990", "14 août 1990", "Aug 14, 1990", "١٤/٠٨/١٩٩٠"],
)
def test_dates(text):
    assert dates_in(text) == [date(1990, 8, 14)]


@pytest.mark.parametrize("text", ["31.02.1990", "14.08.90", "114.08.19901", "14 xyz 1990"])
def test_not_dates(text):
    assert dates_in(text) == []


@given(
    st.lists(
        st.none() | st.text() | st.text("0123456789<./ AZ²", max_size=44) | st.sampled_from(ZONE), max_size=8
    )
)
def test_any_readings_give_fields_that_can_be_stored(texts):
    suggested, _ = suggest(lines(*texts), TODAY)
    assert Fields(**{name: one.value for name, one in suggested.items()}).model_fields_set == set(suggested)
