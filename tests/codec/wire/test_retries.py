from hypothesis import given
from hypothesis import strategies as st

from bench.delivery.trips import Scenario, simulate
from wirephoto.wire.replies import SendMore
from wirephoto.wire.retries import Receiving, Sending


def test_a_request_allows_for_the_loss_seen_so_far():
    assert Receiving(18, frozenset(range(10))).request("id") == SendMore("id", 8, 1)
    assert Receiving(18, frozenset(range(20)) - {1, 5, 9, 13, 17}, requests=1).request("id") == SendMore(
        "id", 4, 2
    )


def test_sms_that_are_still_queued_count_towards_a_request():
    assert Sending(20, 20).answer(SendMore("id", 5, 1), waiting=3).made == 22
    assert Sending(20, 20).answer(SendMore("id", 5, 1), waiting=9).made == 20


@given(st.integers(1, 100), st.lists(st.none() | st.tuples(st.integers(0, 255), st.integers(0, 255))))
def test_no_replies_or_silences_make_a_sender_pass_its_cap(planned, happenings):
    sending = Sending(planned, planned)
    for request in happenings:
        after = sending.answer(SendMore("id", *request)) if request else sending.probe() or sending
        assert sending.made <= after.made <= min(256, 2 * planned + 10)
        sending = after


def test_the_loop_finishes_what_parity_alone_does_not():
    with_replies, without = (
        simulate([Scenario(0.2, replies=replies)], 40, seed=2) for replies in (True, False)
    )

    assert (with_replies.complete, with_replies.wrong) == (1, 0)
    assert without.complete < 0.5


def test_a_case_is_decided_through_bursts_that_a_picture_does_not_outlast():
    case, picture = (
        simulate([Scenario(0.2, 6, 1, case=case, burst=5)], 150, seed=2) for case in (True, False)
    )

    assert (case.decided, case.wrong) == (1, 0)
    assert picture.decided < 0.97


def test_with_no_loss_a_case_pays_less_for_its_decision_than_a_blind_copy_would():
    case = simulate([Scenario(0, 6, 1, case=True)], 100, seed=2)

    assert (case.decided, case.sms < 6 + 1 + 2) == (1, True)
