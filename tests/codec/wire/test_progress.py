import json
from dataclasses import asdict, replace
from datetime import timedelta

from wirephoto.wire.asks import Ask, read_ask
from wirephoto.wire.frames import Kind, frames_in, slot_of
from wirephoto.wire.keys import Key
from wirephoto.wire.progress import MOST_CLOSE_UPS, Progress
from wirephoto.wire.replies import CloseUpRequest, Decided, Received, SendMore
from wirephoto.wire.retries import MOST_CASE_PROBES, MOST_PROBES
from wirephoto.wire.transfer import Transfer

KEY = Key(bytes(range(32)))
CARD = Transfer.pack(Kind.CARD, b"\1" * 700, 119, KEY, version=2)
START = Progress.start(CARD, KEY, parity=1)


def test_a_request_gives_fresh_frames_once():
    asked = START.hear(request := SendMore(START.id, 2, 1))
    assert [frame for sms in asked.sms(KEY, START.made) for frame in frames_in(sms, KEY)] == CARD.frames(
        [8, 9]
    )
    assert asked.hear(request) == asked


def test_the_slots_name_serves_for_all_but_an_approval_or_a_finished_transfer():
    slot = slot_of(START.id)
    replies = [
        SendMore(slot, 1, 1),
        Decided(slot, "retake", (1,)),
        Decided(slot, "approved"),
        SendMore("ab" * 10, 1, 1),
    ]
    assert list(map(START.concerns, replies)) == [True, True, False, False]
    assert not any(map(START.hear(Received(START.id, CARD.digest)).concerns, replies))


def test_an_acknowledged_transfer_holds_no_picture_and_sends_no_more():
    done = START.hear(Received(START.id, CARD.digest))
    assert (done.shards, done.probe(), done.hear(SendMore(START.id, 2, 1)).sms(KEY)) == (None, None, [])


def test_close_ups_end_with_the_decision_or_at_the_cap():
    progress = START
    for ticket in [*range(MOST_CLOSE_UPS - 1)] * 2:
        progress = progress.hear(CloseUpRequest(START.id, ticket, (0, 0, 9, 9), 3))
    assert progress.may_send_close_up
    assert not progress.hear(Decided(START.id, "approved")).may_send_close_up
    assert not progress.hear(CloseUpRequest(START.id, 99, (0, 0, 9, 9), 3)).may_send_close_up


def test_it_survives_being_kept_as_json_and_bytes():
    values = asdict(decided := START.hear(Decided(START.id, "retake", (2,), "glare")))
    plain = {name: value for name, value in values.items() if not isinstance(value, bytes)}
    assert Progress(**values | json.loads(json.dumps(plain))) == decided


CASE = Transfer.pack(Kind.CASE, b"\1" * 700, 119, KEY, version=3)
SENT = Progress.start(CASE, KEY, parity=1)
MINUTE = timedelta(minutes=1)


def test_a_case_asks_for_its_decision_after_the_stated_wait_and_ever_more_seldom():
    assert (SENT.ask(), SENT.ask_after(MINUTE)) == (None, None)
    assert START.hear(Received(START.id, CARD.digest)).ask() is None
    assert SENT.hear(Received(SENT.id, CASE.digest)).ask_after(MINUTE) == 60 * MINUTE
    progress, silences = SENT.probe().hear(Received(SENT.id, CASE.digest, 100, ("form",))), []
    for _ in range(4):
        silences.append(progress.ask_after(MINUTE) // MINUTE)
        progress = progress.ask()
        (frame,) = frames_in(progress.ask_sms(KEY), KEY)
        assert read_ask(frame, KEY) == Ask(SENT.id, len(silences))
        pending = Received(SENT.id, CASE.digest, 300)
        progress = progress.hear(pending).hear(pending)
    assert (silences, progress.stale) == ([100, 300, 600, 1200], ["form"])
    assert read_ask(CASE.frames([0])[0], KEY) is None


def test_an_ask_that_draws_no_answer_is_repeated_soon_and_then_given_up():
    progress, silences = SENT.hear(Received(SENT.id, CASE.digest, 100)).ask(), []
    while silence := progress.ask_after(MINUTE):
        progress = progress.ask()
        silences.append(silence // MINUTE)
    assert (silences[:5], progress.asks) == ([3, 9, 27, 54, 54], MOST_CASE_PROBES)


def test_a_case_probes_for_longer_than_a_picture_and_says_as_early_that_nothing_is_heard():
    for progress, most in ((START, MOST_PROBES), (SENT, MOST_CASE_PROBES)):
        while probed := progress.probe():
            progress = probed
            assert progress.unconfirmed == (progress.probes >= MOST_PROBES)
        assert progress.made == progress.planned + most


def test_a_decision_ends_the_asking_but_an_agent_may_still_ask():
    decided = SENT.hear(Decided(SENT.id, "approved", stamp=5))
    assert (decided.ask_after(MINUTE), decided.ask().asks) == (None, 1)


def test_a_restored_centres_decision_stands_though_its_revision_repeats():
    before = SENT.hear(Decided(SENT.id, "approved", revision=2, stamp=1000))
    after = before.hear(Decided(SENT.id, "rejected", revision=0, stamp=2000))
    assert after.decision["outcome"] == "rejected"
    assert after.hear(Decided(SENT.id, "approved", revision=2, stamp=1000)) == after
    kept_by_0_2_0 = replace(START, decision={"outcome": "approved", "revision": 3})
    assert kept_by_0_2_0.hear(Decided(START.id, "rejected", stamp=1)).decision["outcome"] == "rejected"


def test_a_retake_of_one_part_leaves_the_others_open_to_a_closer_look():
    asked = SENT.hear(Decided(SENT.id, "retake", stamp=1, parts=("back",)))
    assert (asked.decision["parts"], asked.may_send_close_up) == (["back"], True)
    assert not asked.hear(Decided(SENT.id, "approved", stamp=2)).may_send_close_up
