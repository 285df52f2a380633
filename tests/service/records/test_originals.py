"""Taking in originals, and what their recheck does to a case."""

import random
from dataclasses import astuple
from datetime import timedelta

import pytest

from tests.service.originals import announced, bundle_of, offer, shots, with_originals
from tests.service.samples import AMINA, REVIEW_TIME, arrival, decide, whole_case
from wirephoto.case.form import Form
from wirephoto.case.originals import LARGEST_BUNDLE, Contradiction
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.errors import ConflictError
from wirephoto_service.records.originals.rechecks import LEASE
from wirephoto_service.records.originals.shortfalls import shortfalls
from wirephoto_service.records.originals.uploads import (
    MOST_MISMATCHES,
    MOST_UNFINISHED,
    PIECE_BYTES,
    Piece,
)
from wirephoto_service.records.reviews.decisions import Verdict

SARA = Caller("user:103", "sara", frozenset({"supervise"}))
LARGE = random.Random(1).randbytes(2 * PIECE_BYTES + 100)
BUNDLE = bundle_of({"front": LARGE, "back": b"back"})
FORGED = Contradiction("value", "number", "XK4821907", "XK4821901", (1, 2, 3, 4))


@pytest.fixture(autouse=True)
def _asked_for(records):
    records.form.replace(Form(originals_days=3), actor="test")


def view(records, picture):
    return records.originals.of([picture])[picture]


def summary(records, picture):
    return records.cases.get(picture, REVIEW_TIME).summary


def upload(records, transfer, bundle):
    return [offer(records, transfer, bundle, start) for start in range(0, len(bundle), PIECE_BYTES)][-1]


def test_pieces_may_come_twice_or_out_of_order(records):
    front = announced(records, BUNDLE)
    answers = [offer(records, front, BUNDLE, piece * PIECE_BYTES) for piece in (1, 0, 0, 2, 1, 0)]
    assert answers == [0, *[PIECE_BYTES] * 3, *[2 * PIECE_BYTES] * 2]
    assert (view(records, front).state, records.originals.files(front)) == ("awaited", [])

    assert [offer(records, front, BUNDLE, start) for start in (2 * PIECE_BYTES, 0)] == ["erase", "erase"]
    pictures = records.cases.get(front, REVIEW_TIME).current
    assert [records.originals.files(one.id) for one in pictures] == [[LARGE], [b"back"]]
    assert {view(records, one.id).state for one in pictures} == {"checking"}


@pytest.mark.slow
def test_only_what_matches_the_digest_is_taken(records):
    front, other = announced(records, BUNDLE), BUNDLE[:-1] + b"!"
    assert upload(records, front, other) == "give_up"
    assert (view(records, front).mismatches, records.originals.files(front)) == (1, [])
    assert upload(records, front, BUNDLE) == "erase"

    front = announced(records, BUNDLE)
    assert {offer(records, front, b"other") for _ in range(MOST_MISMATCHES)} == {"give_up"}
    assert offer(records, front, BUNDLE) == "give_up"


def test_the_limits_on_size_on_a_day_and_on_unfinished_uploads(records, clock):
    first, *others = (announced(records, BUNDLE) for _ in range(MOST_UNFINISHED + 1))
    for size in 0, -1, LARGEST_BUNDLE + 1:
        assert records.uploads.take(first, Piece(size=size, start=0), b"", 1 << 40).next == "give_up"

    assert offer(records, first, BUNDLE, most_a_day=len(BUNDLE)) == PIECE_BYTES
    assert offer(records, others[0], BUNDLE, most_a_day=len(BUNDLE)) == "wait"
    clock.advance(days=1, seconds=1)
    assert offer(records, others[0], BUNDLE, most_a_day=len(BUNDLE)) == PIECE_BYTES

    for transfer in others[1:]:
        offer(records, transfer, BUNDLE)
    assert offer(records, first, BUNDLE, PIECE_BYTES) == 0
    assert offer(records, others[0], BUNDLE, PIECE_BYTES) == 2 * PIECE_BYTES
    clock.advance(days=8)
    records.uploads.drop_abandoned()
    assert offer(records, others[0], BUNDLE, 2 * PIECE_BYTES) == 0


def test_erasure_takes_the_originals_and_tells_the_sender_to_erase_its_own(records):
    whole, begun = with_originals(records, FORGED), announced(records, BUNDLE)
    offer(records, begun, BUNDLE)
    records.erasure.erase(whole, begun, actor="test")

    assert (records.originals.files(whole), view(records, whole).contradictions) == ([], [])
    assert (offer(records, begun, BUNDLE, PIECE_BYTES), view(records, begun).state) == ("erase", "unwanted")
    with records.database.reading() as connection:
        assert connection.exec_driver_sql("SELECT count(*) FROM original_pieces").scalar() == 0


@pytest.mark.parametrize("found", [[], [FORGED]])
def test_a_contradiction_takes_even_an_approved_case_to_a_supervisor_once(records, found):
    bundle = bundle_of(shots())
    front = announced(records, bundle)
    decide(records, front, AMINA, "approved")
    offer(records, front, bundle)
    records.rechecks.finish(front, {front: found})

    assert (summary(records, front).status, summary(records, front).disputed) == (
        ("pending", True) if found else ("approved", False)
    )
    assert view(records, front).contradictions == found
    if found:
        with pytest.raises(ConflictError, match="supervisor"):
            records.decisions.decide(front, AMINA, Verdict(outcome="approved"))
        records.decisions.decide(front, SARA, Verdict(outcome="approved"))
    records.rechecks.finish(front, {front: [FORGED]})
    assert (summary(records, front).status, summary(records, front).disputed) == ("approved", False)


def test_an_approval_that_can_still_be_undone_does_not_end_the_dispute(records):
    bundle = bundle_of(shots())
    front = announced(records, bundle)
    records.decisions.decide(front, AMINA, Verdict(outcome="approved"), undo_time=timedelta(seconds=9))
    offer(records, front, bundle)
    records.rechecks.finish(front, {front: [FORGED]})
    assert (records.decisions.held([front]), summary(records, front).disputed) == (None, True)


def test_a_recheck_whose_worker_died_falls_due_again(records, clock):
    bundle = bundle_of(shots())
    offer(records, announced(records, bundle), bundle)
    first = records.rechecks.take()
    assert {one.part: one.shots.files[0] for one in first.pictures} == shots()
    assert records.rechecks.take() is None
    clock.time += LEASE
    assert (first.attempt, records.rechecks.take().attempt) == (1, 2)


def test_the_devices_that_fall_short_are_listed_worst_first(records, clock):
    with_originals(records, device="honest")
    with_originals(records, FORGED, device="tampered")
    records.intake.store(arrival(**whole_case("back", device="old")))
    late = announced(records, BUNDLE, device="silent")
    clock.advance(days=3, seconds=1)
    for device in "silent", "honest":
        announced(records, BUNDLE, device=device)

    assert view(records, late).state == "overdue"
    assert [astuple(one) for one in shortfalls(records.database, 30, limit=9)] == [
        ("tampered", 1, 0, 0, 0, 0, 1),
        ("silent", 0, 1, 1, 0, 0, 0),
        ("old", 0, 0, 0, 1, 0, 0),
    ]
    assert upload(records, late, BUNDLE) == "erase"
    assert [one.device for one in shortfalls(records.database, 30, limit=9)] == ["tampered", "old"]
