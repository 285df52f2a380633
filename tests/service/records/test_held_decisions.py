from datetime import timedelta

import pytest

from tests.service.samples import AMINA, BRUNO, REVIEW_TIME, arrival, decide, part
from wirephoto_service.records.errors import ConflictError
from wirephoto_service.records.reviews.decisions import Verdict
from wirephoto_service.records.reviews.notes import note_for_sms
from wirephoto_service.records.reviews.queue import Filter


@pytest.fixture
def held(records):
    """A front and a back, approved a moment ago."""
    cards = [records.intake.store(arrival(**part(name))).id for name in ("front", "back")]
    verdict = Verdict(outcome="approved", note="Zebulon")
    records.decisions.decide(cards[0], AMINA, verdict, undo_time=timedelta(seconds=6))
    return cards


def statuses(records, card):
    return [picture.status for picture in records.cases.get(card, REVIEW_TIME).pictures]


def queue(records):
    return records.cases.page(Filter(status="pending"), REVIEW_TIME, order="deadline", limit=9)[0]


def test_nothing_hears_of_a_decision_until_its_time_is_up(records, clock, held):
    clock.advance(seconds=5)
    assert not records.decisions.carry_out_due()
    assert (statuses(records, held[0]), records.events.take(None, 9)) == (["pending"] * 2, [])
    assert (queue(records), records.claims.claim_next(BRUNO)) == ([], None)
    with pytest.raises(ConflictError, match="amina has just decided"):
        decide(records, held[1], BRUNO, "approved")
    clock.advance(seconds=2)
    assert [records.decisions.carry_out_due() for _ in range(2)] == [True, False]
    assert (statuses(records, held[0]), len(records.events.take(None, 9))) == (["approved"] * 2, 2)
    assert [rate.decisions for rate in records.rates.latest("reviewer", 1, limit=9)] == [1]
    with pytest.raises(ConflictError, match="no decision of yours"):
        records.decisions.undo(held[0], AMINA)


def test_only_its_reviewer_can_undo_it(records, clock, held):
    with pytest.raises(ConflictError):
        records.decisions.undo(held[1], BRUNO)
    records.decisions.undo(held[1], AMINA)
    clock.advance(seconds=60)
    assert (records.decisions.carry_out_due(), records.events.take(None, 9)) == (False, [])
    assert [case.parts for case in queue(records)] == [["front", "back"]]
    assert len(records.audit.page(limit=9, action="picture.undone", actor="amina")) == 2


def test_an_erasure_takes_the_held_decision_with_it(records, clock, held):
    records.turns.set(held[0], 2)
    records.erasure.erase(held[0], actor="test")
    clock.advance(seconds=7)
    records.decisions.carry_out_due()
    assert statuses(records, held[0]) == ["erased", "approved"]


def test_a_clock_that_steps_back_holds_up_no_decision(records, clock, held):
    clock.advance(hours=-5)
    assert records.decisions.carry_out_due()
    clock.advance(hours=-5)
    assert [len(records.events.take(None, 9)) for _ in range(2)] == [2, 0]


@pytest.mark.parametrize(
    ("note", "sent"),
    [("é" * 36, "é" * 36), ("word " * 15, "word " * 13 + "word…"), ("ก" * 30, "ก" * 23 + "…")],
)
def test_a_long_note_ends_after_a_whole_word(note, sent):
    assert note_for_sms(note) == sent
