import pytest

from wirephoto.card.design.kinds import is_plausible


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
    assert is_plausible(name, text, order) is plausible
