from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

from tests.service.samples import lines
from wirephoto.card.design.calendars import can_be_day
from wirephoto.card.text.zone import check_digit
from wirephoto.results import Barcode, Line, Picture
from wirephoto_service.desk.prefill import prefill
from wirephoto_service.desk.suggestions import suggest
from wirephoto_service.desk.suggestions.calendars import gregorian
from wirephoto_service.desk.suggestions.dates import date_of_field, dates_in
from wirephoto_service.desk.suggestions.names import same_name
from wirephoto_service.records.pictures.layout import CardContent
from wirephoto_service.records.pictures.prefill import Prefill
from wirephoto_service.records.reviews.views import Fields

TODAY = date(2030, 6, 1)
# The specimens of ICAO Doc 9303.
ZONE = ("I<UTOD231458907<<<<<<<<<<<<<<<", "7408122F1204159UTO<<<<<<<<<<<6", "ERIKSSON<<ANNA<MARIA<<<<<<<<<<")
PASSPORT = ("P<UTOERIKSSON<<ANNA<MARIA<<<<<<<<<<<<<<<<<<<", "L898902C36UTO7408122F1204159ZE184226B<<<<<10")
ERIKSSON = {
    "name": "ERIKSSON ANNA MARIA",
    "surname": "ERIKSSON",
    "given_names": "ANNA MARIA",
    "number": "D23145890",
    "birth_date": "1974-08-12",
    "expiry_date": "2012-04-15",
}
FRONT = ("Eriksson", "Anna-María", "12.08.1974", "D23145890")


def card(*texts, unverified=(), barcode=None, **more):
    return Picture(
        image=Image.new("RGB", (1, 1)),
        mode="card",
        restore="off",
        barcodes=(Barcode("QRCode", barcode, (0, 0, 9, 9)),) if barcode else (),
        **{"lines": lines(*texts, unverified=unverified)} | more,
    )


def suggested(*pictures):
    return suggest({str(place): CardContent.of(one, Prefill()) for place, one in enumerate(pictures)}, TODAY)


def values(*texts, **options):
    return {name: one.value for name, one in prefill(card(*texts, **options), TODAY).suggested.items()}


def disagreements(*pictures):
    found = suggested(*pictures).disagreements
    return [
        (one.chosen.candidate.field, one.other.candidate.source, one.other.candidate.value) for one in found
    ]


def test_a_design_s_fields_come_by_name_and_dates_in_its_order():
    texts = {"surname": "N'DIAYE", "given_names": "Aïssatou", "birth_date": "03/04/91", "blood_group": "O+"}
    fields = dict(zip([*texts, "address"], lines(*texts.values(), None, unverified=["O+"]), strict=True))
    found = prefill(
        card(lines=tuple(fields.values()), fields=fields, design_title="ID", date_order="mdy"), TODAY
    )
    assert {name: (one.value, one.verified, one.lines) for name, one in found.suggested.items()} == {
        "name": ("N'DIAYE Aïssatou", True, [0, 1]),
        "document_type": ("ID", True, []),
        "surname": ("N'DIAYE", True, [0]),
        "given_names": ("Aïssatou", True, [1]),
        "birth_date": ("1991-03-04", True, [2]),
        "blood_group": ("O+", False, [3]),
    }


def test_the_zone_fills_every_field():
    assert values(*ZONE) == ERIKSSON
    assert values(*PASSPORT) == ERIKSSON | {"number": "L898902C3"}


@pytest.mark.parametrize(
    ("right", "misread", "lost"),
    [
        ("I<UTO", "1<UT0", ()),
        ("7408122F", "74O8I22E", ()),
        ("ERIKSSON", "ER1KSS0N", ()),
        ("UTO<<<<<<<<<<<6", "UTO<<<<<<<<<<6", ()),
        ("D23", "D28", ("number",)),
        ("7408", "7403", ("birth_date",)),
        ("MARIA<<<<<<<<<<", "MARIA<<<<K<<<<<", ("name", "surname", "given_names")),
    ],
)
def test_a_misread_character_costs_the_zone_no_more_than_its_own_field(right, misread, lost):
    found = values(*(row.replace(right, misread) for row in ZONE))
    assert found == {name: value for name, value in ERIKSSON.items() if name not in lost}


def test_a_zone_with_unknown_dates_gives_the_rest():
    rest = {name: value for name, value in ERIKSSON.items() if name != "expiry_date"}
    assert values(*(row.replace("1204159", "<<<<<<0") for row in ZONE)) == rest
    del rest["birth_date"]
    assert values(*(row.replace("7408122F1204159", "74<<<<1F<<<<<<0") for row in ZONE)) == rest


@pytest.mark.parametrize(
    "rows",
    [
        ("I<UTOSTEVENSON<<PETER<JOHN<<<<<<<<<<", "D23145890<UTO3407127M95071227349<<<8"),
        (
            "I<UTOD23145890<7349<<<<<<<<<<<",
            "3407127M9507122UTO<<<<<<<<<<<2",
            "STEVENSON<<PETER<JOHN<<<<<<<<<",
        ),
    ],
)
def test_a_long_number_is_whole(rows):
    found = prefill(card(*rows), TODAY)
    assert (found.suggested["number"].value, found.failed_checks) == ("D23145890734", [])
    assert found.suggested["name"].value == "STEVENSON PETER JOHN"


@pytest.mark.parametrize(
    ("birth", "expiry", "meant"),
    [
        ("740812", "990101", "2099-01-01"),
        ("740812", "991231", "2099-12-31"),
        ("740812", "950712", "1995-07-12"),
        ("950812", "900812", "2090-08-12"),
    ],
)
def test_the_century_of_a_zone_s_expiry(birth, expiry, meant):
    dates = f"{birth}{check_digit(birth)}F{expiry}{check_digit(expiry)}"
    assert values(*(row.replace("7408122F1204159", dates) for row in ZONE))["expiry_date"] == meant


@pytest.mark.parametrize(
    ("elements", "surname", "given_names"),
    [
        ("DCSOBI DACADA DADNGOZI,EFE DDEN DDFU DDGN", "OBI", "ADA NGOZI EFE"),
        ("DCSOBI DCTADA,NGOZI", "OBI", "ADA NGOZI"),
        ("DCSOBI DCTADA,NGOZI DADNGOZI", "OBI", "ADA NGOZI"),
        ("DAAOBI,ADA,NGOZI", "OBI", "ADA NGOZI"),
        ("DABOBI DACADA", "OBI", "ADA"),
        ("DCSOBI DACADA DADunavl", "OBI", "ADA"),
        ("DCSOBI DACADA DADNONE", "OBI", "ADA"),
        ("DCSOBI DACunavl DADunavl", "OBI", None),
        ("DCSOB DDET DACADA", None, "ADA"),
        ("DCSOBI DACAD DDFT", "OBI", None),
        ("DCSOBI DACADA DADNGO DDGT", "OBI", None),
    ],
)
def test_the_names_in_a_north_american_barcode(elements, surname, given_names):
    barcode = "@\n\x1e\rANSI 636000090002DL00410278DLDAQT1234\n" + elements.replace(" ", "\n") + "\r"
    found = values(barcode=barcode)
    assert (found.get("surname"), found.get("given_names"), found["number"]) == (
        surname,
        given_names,
        "T1234",
    )
    assert disagreements(card("Surname: OBI", "Given names: ADA NGOZI EFE"), card(barcode=barcode)) == []


@pytest.mark.parametrize(
    ("calendar", "text", "order", "meant"),
    [
        # New Year's days, which are widely published.
        ("ethiopian", "01.01.2016", "dmy", date(2023, 9, 12)),
        ("bikram_sambat", "२०८१-०१-०१", "ymd", date(2024, 4, 13)),
        ("hijri", "١٤٤٥/٠١/٠١", "dmy", date(2023, 7, 19)),
        ("solar_hijri", "14030101", "ymd", date(2024, 3, 20)),
        ("ethiopian", "06.13.2015", "dmy", date(2023, 9, 11)),
        ("ethiopian", "06.13.2016", "dmy", None),
        ("ethiopian", "01.01.16", "dmy", None),
        ("bikram_sambat", "00.00.2039", "dmy", None),
        ("bikram_sambat", "01.01.2600", "dmy", None),
        ("hijri", "01.01.1990", "dmy", None),
        ("solar_hijri", "31.07.1370", "dmy", None),
        ("solar_hijri", "PERMANENT", "dmy", None),
    ],
)
def test_a_date_of_another_calendar_is_converted(calendar, text, order, meant):
    assert gregorian(text, order, calendar) == meant


@pytest.mark.parametrize(
    ("calendar", "first"),
    [("ethiopian", 1980), ("bikram_sambat", 2040), ("hijri", 1400), ("solar_hijri", 1360)],
)
def test_a_sender_accepts_the_last_days_of_every_month_that_the_centre_converts(calendar, first):
    days = [f"{d}.{m}.{y}" for y in range(first, first + 40) for m in range(1, 14) for d in (6, 30, 31, 32)]
    real = [text for text in days if gregorian(text, "dmy", calendar)]
    assert len(real) > 40 * 12
    assert all(can_be_day(text, "dmy", calendar) for text in real)


def test_a_passport_s_row_that_has_lost_its_first_character_gives_no_name():
    assert values(PASSPORT[0][1:], PASSPORT[1]).keys() == {"number", "birth_date", "expiry_date"}


def test_a_failed_check_digit_is_reported_and_the_print_stands_in():
    found = prefill(card("D23145890", ZONE[0].replace("D23", "D28"), *ZONE[1:]), TODAY)
    number = found.suggested["number"]
    assert ("number" in found.failed_checks, number.value, number.source) == (True, "D23145890", "line")


def test_the_printed_name_keeps_what_the_zone_drops():
    assert values(*FRONT, *ZONE)["name"] == "Eriksson Anna-María"


def test_a_card_without_a_zone():
    printed = ["RÉPUBLIQUE DE VELMARA", "N'DIAYE", "Aïssatou", "03 04 1991", "No. C 0123 4567", "01.02.2026"]
    assert values(*printed, None, "Expire le 31 JAN/JANV 2036") == {
        "name": "N'DIAYE Aïssatou",
        "number": "C 0123 4567",
        "birth_date": "1991-04-03",
        "expiry_date": "2036-01-31",
    }


def test_captions_and_a_licence_s_numbers_name_the_fields():
    licence = ["1. OBI", "2. Ada", "3. 02.01.2012 LAGOS", "4a. 05.06.2029 4b. 01.01.2030", "5. 0012345678901"]
    captions = ["Nom / Surname", "OBI", "Prénom(s): Ada", "Née le 02.01.2012", "Délivrée le 05.06.2029"]
    captions += ["Valid until 01.01.2030", "N° 0012345678901"]
    right = {"name": "OBI Ada", "surname": "OBI", "given_names": "Ada", "number": "0012345678901"}
    assert (
        values(*licence)
        == values(*captions)
        == right | {"birth_date": "2012-01-02", "expiry_date": "2030-01-01"}
    )


@pytest.mark.parametrize(
    ("field", "texts"),
    [
        ("name", ["FÜHRERSCHEIN", "UKR"]),
        ("name", ["Okafor", None, "12.03.1985"]),
        ("name", [None, "Chidi", "Lagos", "12.03.1985"]),
        ("name", ["Okafor", "Chidi", "Lagos", "12.03.1985"]),
        ("name", [None, None, "MASCULIN", "CAMEROUNAISE", "12.03.1985"]),
        ("name", ["ŽENA", "SLOVENSKÁ", "12.03.1985"]),
        ("name", ["Homme", "Malienne", "12.03.1985"]),
        ("name", ["Okafor", "UTO F", "12.03.1985"]),
        ("name", ["Okafor", "NGA", "12.03.1985"]),
        ("name", ["M", "Nigerian", "Lagos", "12.03.1985"]),
        ("name", ["Sex", "Kiume", "Nationality", "Mtanzania", "12.03.1985"]),
        ("expiry_date", ["01.01.1977", "01.07.2013"]),
        ("birth_date", ["01.07.2013", "01.07.2023"]),
        ("birth_date", ["03/04/1991"]),
        ("number", ["01.11.10"]),
        ("number", ["12345678", "87654321"]),
        ("number", ["555666777", ZONE[0].replace("D23", "D28"), *ZONE[1:]]),
    ],
)
def test_what_is_not_sure_is_left_empty(field, texts):
    assert field not in values(*texts)


def test_ink_that_was_left_out_may_be_a_name():
    assert "name" in values("KENYA 1", "Chidi", "Lagos", "12.03.1985")
    rest = lines("", "Chidi", "Lagos", "12.03.1985")
    assert "name" not in values(lines=rest[1:], left_out=(rest[0].box,))


def test_an_expiry_in_the_past_is_told_by_its_term():
    assert values("01.01.1977", "19.01.2013", "18.01.2028")["expiry_date"] == "2028-01-18"


def test_one_date_that_must_be_month_first_decides_the_others():
    assert values("03/04/1991", "12/31/2036")["birth_date"] == "1991-03-04"


def test_a_front_and_a_back_that_disagree():
    assert disagreements(card(*FRONT), card(*ZONE)) == []
    altered = card("Eriksson", "Berit", "12.08.1971", "D23145899")
    assert {field for field, *_ in disagreements(altered, card(*ZONE))} == {"name", "birth_date", "number"}
    assert not suggested(altered, card(*ZONE)).fields["number"].candidate.verified


@pytest.mark.parametrize(
    ("barcode", "differs"),
    [
        ("UTO|D23145890|ERIKSSON|ANNA|12.08.1974|sig=00ff", []),
        ("https://example.org/verify", []),
        ("\n".join(ZONE), []),
        ("UTO|D23145891|ERIKSSON|ANNA|12.08.1974", ["number"]),
        ("id=D23145890;n=ERIKSSON;g=BERIT;b=19750812", ["birth_date", "name"]),
        ("@\n\x1e\rANSI 636000090002DL00410278DLDAQD23145890\nDCSERIKSSON\nDACANNA\nDBB08121974\r", []),
        ("@\n\x1e\rANSI 636000090002DL00410278DLDAQX1\nDCSERIKSSON\nDACANNA\nDBB19740812\r", ["number"]),
    ],
)
def test_a_barcode_is_compared_with_the_print(barcode, differs):
    found = disagreements(card(*FRONT), card(barcode=barcode))
    assert sorted((field, source) for field, source, _ in found) == [(field, "barcode") for field in differs]


@pytest.mark.parametrize(
    ("printed", "zone"),
    [
        ("Müller", "MUELLER"),
        ("Müller", "MULLER"),
        ("Dr. O'Neil", "ONEIL"),
        ("ТКАЧЕНКО/TKACHENKO", "TKACHENKO"),
    ],
)
def test_a_zone_s_spelling_is_the_same_name(printed, zone):
    assert same_name(printed, zone)
    assert not same_name(printed, zone + "A")


@pytest.mark.parametrize(
    "text",
    ["14.08.1990", "14/8/1990", "1990-08-14", "14 août 1990", "Aug 14, 1990", "١٤/٠٨/١٩٩٠", "14 СЕР/AUG 90"],
)
def test_dates(text):
    assert dates_in(text, "dmy", TODAY) == [date_of_field(text, "dmy", TODAY)] == [date(1990, 8, 14)]


@pytest.mark.parametrize("text", ["31.02.1990", "14.08.90", "114.08.19901", "14 xyz 1990"])
def test_not_dates(text):
    assert dates_in(text, "dmy", TODAY) == []


TEXT = st.text() | st.text("0123456789<./ AZ²", max_size=44) | st.sampled_from(ZONE + FRONT + PASSPORT)


@settings(derandomize=True)
@given(
    st.lists(st.none() | TEXT, max_size=8), TEXT, st.sampled_from(["", "birth_date", "other", "confirmed"])
)
def test_any_readings_give_fields_that_can_be_stored(texts, text, field):
    found = values(*texts, barcode=text, fields={field: Line((0, 0, 9, 9), text, True)} if field else {})
    assert Fields.of(found).by_name().keys() == found.keys()


def test_a_number_on_the_back_disputes_the_front_only_if_it_is_called_the_document_s():
    front = card(*FRONT, portrait=(0, 0, 9, 9))
    for pictures in ((front, card("152387522")), (card("152387522"), front)):
        assert suggested(*pictures).fields["number"].candidate.value == "D23145890"
        assert disagreements(*pictures) == []
    assert len(disagreements(card("Card no: D23145890"), card("Card no: 152387522"))) == 1


def test_a_field_of_the_zone_points_at_its_own_characters():
    # The rows are 90 wide, so each character takes 3.
    fields = suggested(card(*ZONE)).fields
    spans = {name: fields[name].candidate.boxes[0][::2] for name in ("number", "birth_date", "expiry_date")}
    assert spans == {"number": (72, 36), "birth_date": (60, 24), "expiry_date": (81, 27)}
    assert prefill(card(*ZONE), TODAY).suggested["expiry_date"].lines == [1]
