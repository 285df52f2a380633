"""Answers that come late, twice or to two receivers, on both databases."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from tests.service.desk.cases import later
from tests.service.samples import AMINA, arrival, decide, part, whole_case

ASKED = {"number": "XK4821907"}


@pytest.fixture
def check(records):
    return records.checks.add("Registry", "https://registry.example/check", actor="test").id


def said(records, case):
    return [(one.result, one.message) for one in records.answers.of_case(case)]


@pytest.mark.slow
def test_two_receivers_share_the_calls_and_take_over_a_dead_one_s(records, check, clock):
    cards = [records.intake.store(arrival()).id for _ in range(6)]
    with ThreadPoolExecutor(4) as pool:
        taken = [
            call for calls in pool.map(lambda _: records.answers.take(check, 2), range(4)) for call in calls
        ]
    assert sorted(call.case for call in taken) == sorted(cards)

    clock.advance(seconds=61)
    again = {call.id: call for call in records.answers.take(check, 16)}
    assert again.keys() == {call.id for call in taken}
    records.answers.answer(again[taken[0].id], ASKED, "stop", "first")
    records.answers.answer(taken[0], ASKED, "pass", "second")
    records.answers.postpone(taken[0], "answered 500", timedelta())
    assert (said(records, taken[0].case), records.checks.backlog(check)) == ([("stop", "first")], 5)

    clock.advance(days=-1)
    assert len(records.answers.take(check, 16)) == 5


def test_a_retake_is_asked_about_anew_and_lifts_no_stop_meanwhile(records, check, clock):
    card = records.intake.store(arrival(**part("front"))).id
    (first,) = records.answers.take(check, 16)
    records.intake.store(arrival(**later("back")))
    (second,) = records.answers.take(check, 16)
    records.answers.answer(first, ASKED, "pass", "")
    assert said(records, card) == [("waiting", "")]

    records.answers.answer(second, ASKED, "stop", "stolen")
    clock.advance(seconds=1)
    records.intake.store(arrival(**later("front", retake=1)))
    assert said(records, card) == [("stop", "stolen"), ("waiting", "")]
    records.answers.answer(records.answers.take(check, 16)[0], ASKED, "pass", "")
    assert said(records, card) == [("pass", "")]


def test_erasure_takes_every_message_and_no_late_answer_brings_one_back(records, check, clock):
    decided, pending = (records.intake.store(arrival(**whole_case())).id for _ in range(2))
    calls = records.answers.take(check, 16)
    for case in (decided, pending):
        records.answers.attach(case, AMINA, "Fraud", "stop", "Okafor is wanted")
    decide(records, decided, AMINA, "rejected", ["other"])

    records.erasure.erase(decided, pending, actor="test")
    for call in calls:
        records.answers.answer(call, ASKED, "stop", "Okafor is dead")

    assert said(records, decided) == [("stop", "")]
    assert said(records, pending) == [("stop", ""), ("waiting", "")]
    records.erasure.erase(f"{pending}-back", f"{pending}-customer", actor="test")
    assert (said(records, pending), records.answers.take(check, 16)) == ([], [])


def test_an_incomplete_picture_is_asked_about_once_whole_and_brings_its_findings_to_its_case(records, check):
    card = records.intake.store(arrival(**part("front"))).id
    records.answers.answer(records.answers.take(check, 16)[0], ASKED, "pass", "")
    stray = records.intake.store(arrival(complete=False)).id
    records.answers.attach(stray, AMINA, "Fraud", "warn", "seen before")
    assert records.answers.take(check, 16) == []

    records.intake.store(arrival(transfer=stray, **later("back")))
    assert said(records, card) == [("warn", "seen before"), ("waiting", "")]
