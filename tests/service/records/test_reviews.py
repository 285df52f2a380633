from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from functools import partial
from operator import call

import pytest

from tests.service.samples import AMINA, BRUNO, REVIEW_TIME, arrival, decide, part
from wirephoto.wire.reasons import NOT_REVIEWED
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.errors import ConflictError, InvalidError
from wirephoto_service.records.reviews.decisions import Verdict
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


def test_parts_that_arrive_while_their_case_is_rejected_leave_one_case_with_one_outcome(records):
    for case in "abc":
        front = records.intake.store(arrival(**part("front", case))).id
        work = [partial(records.intake.store, arrival(**part(name, case))) for name in ("back", "customer")]
        work.insert(1, partial(decide, records, front, AMINA, "rejected", ["suspected_forgery"]))
        work.append(partial(records.replies.count, front))
        with ThreadPoolExecutor(len(work)) as pool:
            list(pool.map(call, work))
        found = records.cases.get(front, REVIEW_TIME)
        assert [one.status for one in (found.summary, *found.pictures)] == ["rejected"] * 4
        assert found.summary.sms_paid == 34


@pytest.mark.parametrize(("outcome", "then"), [("approved", "pending"), ("rejected", "rejected")])
def test_a_held_decision_is_not_taken_for_one_on_a_picture_that_came_meanwhile(records, clock, outcome, then):
    front = records.intake.store(arrival(**part("front"))).id
    verdict = Verdict(outcome=outcome, reasons=["expired"] if outcome == "rejected" else [])
    records.decisions.decide(front, AMINA, verdict, undo_time=timedelta(seconds=6))
    records.intake.store(arrival(**part("back")))
    clock.advance(seconds=7)

    assert records.decisions.carry_out_due()

    found = records.cases.get(front, REVIEW_TIME)
    assert [one.status for one in (found.summary, *found.pictures)] == [then, outcome, then]


def test_a_sender_learns_how_long_decisions_take_once_there_are_enough(records, clock):
    for minutes in (*range(1, 10), 600):
        assert records.replies.likely_minutes() == 0
        card = records.intake.store(arrival()).id
        clock.advance(minutes=minutes)
        decide(records, card, AMINA, "approved")
    assert records.replies.likely_minutes() == 9


def test_a_sender_that_asks_about_a_case_erased_unreviewed_is_told_to_send_it_again(records):
    card = records.intake.store(arrival(wire=3)).id
    assert records.replies.owed(card) is None
    records.erasure.erase(card, actor="test")
    assert records.replies.owed(card).decided.reasons == (NOT_REVIEWED,)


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
