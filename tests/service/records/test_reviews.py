from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.service.samples import AMINA, BRUNO, REVIEW_TIME, arrival, decide
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.errors import ConflictError, InvalidError
from wirephoto_service.records.reviews.views import Fields

CROWD = [Caller(f"user:{number}", f"reviewer {number}", frozenset({"review"})) for number in range(5)]


def test_a_claim_keeps_others_off_until_it_expires(records, clock):
    card = records.intake.store(arrival()).id
    records.claims.claim(card, AMINA)
    records.claims.release(card, BRUNO)
    with pytest.raises(ConflictError, match="amina is reviewing"):
        decide(records, card, BRUNO, "approved")
    clock.advance(minutes=2)
    records.claims.claim(card, AMINA)
    clock.advance(minutes=2)
    assert records.claims.claim_next(BRUNO) is None
    clock.advance(minutes=2)
    assert records.pictures.get(card, REVIEW_TIME).claim is None
    assert records.claims.claim_next(BRUNO) == card
    with pytest.raises(ConflictError, match="bruno is reviewing"):
        records.claims.claim(card, AMINA)


def test_reviewers_who_ask_together_get_different_cards(records):
    cards = [records.intake.store(arrival()).id for _ in CROWD]
    with ThreadPoolExecutor(len(CROWD)) as pool:
        assert sorted(pool.map(records.claims.claim_next, CROWD)) == sorted(cards)


def test_next_is_the_nearest_deadline_that_was_not_skipped(records):
    cards = [records.intake.store(arrival()).id for _ in range(3)]
    assert records.claims.claim_next(AMINA) == cards[0]
    assert records.claims.claim_next(AMINA, cards[:2]) == cards[2]


def test_of_decisions_at_once_one_wins_and_the_others_learn_who(records):
    card = records.intake.store(arrival()).id

    def reject(caller):
        try:
            return decide(records, card, caller, "rejected", ["expired"], caller.name)
        except ConflictError as error:
            return str(error)

    with ThreadPoolExecutor(len(CROWD)) as pool:
        answers = list(pool.map(reject, CROWD))
    decision = records.pictures.get(card, REVIEW_TIME).decision
    assert decision.by == decision.note == CROWD[answers.index(None)].name
    assert answers.count(f"{decision.by} has already decided this picture: rejected") == 4
    assert len(records.events.take(None, 10)) == 1


def test_fields_count_as_confirmed_only_if_the_reviewer_gave_them(records):
    unseen, seen = (records.intake.store(arrival()).id for _ in range(2))
    decide(records, unseen, AMINA, "approved")
    decide(records, seen, AMINA, "approved", fields=Fields(name=" Ada Obi "))
    pictures = [records.pictures.get(card, REVIEW_TIME) for card in (unseen, seen)]
    assert [(one.fields.name, one.confirmed) for one in pictures] == [
        ("Okafor Chidi", False),
        ("Ada Obi", True),
    ]


def test_reasons_go_with_refusals_only(records):
    card = records.intake.store(arrival()).id
    for outcome, reasons in [("retake", []), ("rejected", []), ("approved", ["glare"])]:
        with pytest.raises(InvalidError):
            decide(records, card, AMINA, outcome, reasons)


def test_a_claim_does_not_outlast_a_clock_that_steps_back(records, clock):
    card = records.intake.store(arrival()).id
    records.claims.claim(card, AMINA)
    clock.advance(days=-1)
    assert records.pictures.get(card, REVIEW_TIME).claim is None
    assert records.claims.claim_next(BRUNO) == card
