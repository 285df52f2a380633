import pytest

from tests.service.samples import AMINA, REVIEW_TIME, arrival, decide
from wirephoto_service.desk.warnings import warnings_of
from wirephoto_service.records.errors import InvalidError
from wirephoto_service.records.pictures import terms
from wirephoto_service.records.reviews.queue import Filter
from wirephoto_service.records.reviews.views import Fields


def found(records, **wanted):
    items, _ = records.pictures.page(Filter(**wanted), REVIEW_TIME, order="deadline", limit=50)
    return [item.reference for item in items]


@pytest.mark.parametrize("few", [3000, 1], ids=["rare words", "common words"])
def test_search(records, monkeypatch, few):
    monkeypatch.setattr(terms, "_FEW", few)
    records.intake.store(arrival(reference="KYC-004821", name=("N'Guessan", "Éloïse"), number="AB 123 456"))
    records.intake.store(arrival(reference="100%", name=("Иванова", "Мария"), device="Dakar north"))
    records.intake.store(arrival(reference="c", name=("Guessous", "Søren"), number="ZZ999111"))
    expected = {
        "eloise": ["KYC-004821"],
        "  ÉLO  nguess ": ["KYC-004821"],
        "guess": ["KYC-004821", "c"],
        "kyc-0048": ["KYC-004821"],
        "4821": ["KYC-004821"],
        "ab123456": ["KYC-004821"],
        "ZZ 999 111": ["c"],
        "иванов": ["100%"],
        "dakar": ["100%"],
        "soren": ["c"],
        "eloise dakar": [],
        "%": [],
        "'; --\x00": [],
    }
    assert {text: found(records, q=text) for text in expected} == expected


def test_filters(records, clock):
    ids = []
    for reference, device in [("a", "north"), ("b", "south"), ("c", "north")]:
        ids.append(records.intake.store(arrival(reference=reference, device=device)).id)
        clock.advance(hours=30)
    decide(records, ids[0], AMINA, "approved", fields=Fields(name="Ada Obi", number="77-88-99"))
    assert found(records, status="pending") == ["b", "c"]
    assert found(records, overdue=True) == ["b"]
    assert found(records, device="north", status="pending", q="okafor") == ["c"]
    assert found(records, mode="photo") == []
    assert found(records, q="obi") == found(records, number="778899") == found(records, q=ids[0][:8]) == ["a"]
    assert found(records, number="7788") == []
    second = records.pictures.get(ids[1], REVIEW_TIME).received_at
    assert (found(records, since=second), found(records, until=second)) == (["b", "c"], ["a"])


@pytest.mark.parametrize(("order", "expected"), [("deadline", "01234"), ("newest", "43210")])
def test_pages_skip_and_repeat_nothing_even_at_equal_times(records, clock, order, expected):
    for number in range(5):
        records.intake.store(arrival(reference=str(number)))
        clock.advance(microseconds=number % 2)
    seen, after = "", None
    for _ in range(3):
        items, after = records.pictures.page(Filter(), REVIEW_TIME, order=order, limit=2, after=after)
        seen += "".join(item.reference for item in items)
    assert (seen, after) == (expected, None)
    for wrong in ("x", "1-2-3", "9" * 30 + "-1", "1-" + "9" * 30):
        with pytest.raises(InvalidError):
            records.pictures.page(Filter(), REVIEW_TIME, order=order, limit=2, after=wrong)


def test_warnings(records):
    first = records.intake.store(arrival(number="AB-123456")).id
    assert list(warnings_of(records.pictures.get(first, REVIEW_TIME), records)) == []
    second = records.intake.store(arrival(number="AB123456", expiry="31.05.2030")).id
    warnings = {
        warning.code: warning.about
        for warning in list(warnings_of(records.pictures.get(second, REVIEW_TIME), records))
    }
    assert warnings == {"expired": ["2030-05-31"], "number_seen": [first]}
    unread = [records.intake.store(arrival(number="")).id for _ in range(2)]
    assert list(warnings_of(records.pictures.get(unread[1], REVIEW_TIME), records)) == []
