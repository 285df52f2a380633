"""A received card and customer, held against originals that are theirs or not."""

from dataclasses import replace
from functools import cache

import pytest

from tests import registrations
from wirephoto.case.encode import preview
from wirephoto.case.fingerprint import fingerprint
from wirephoto.case.originals import PartFiles
from wirephoto.case.recheck import of_card, recheck, recoded
from wirephoto.results import Notice
from wirephoto.specimen import render_customer, render_specimen

pytestmark = pytest.mark.slow


@cache
def claimed(part):
    return preview(registrations.prepared()[part], registrations.designs())


@cache
def card(seed):
    return recoded([render_specimen(seed, artwork=0, mrz=False).photo], registrations.designs(), None)


def kinds(part, photo, stated=None):
    shots = PartFiles([registrations.jpeg(photo)])
    return [one.kind for one in recheck(part, claimed(part), stated, shots, registrations.designs())]


def test_a_card_agrees_with_its_own_photo():
    assert list(of_card(claimed("front"), card(0))) == []


def test_another_holder_s_card_denies_the_values_and_the_portrait():
    denied = {(one.kind, one.subject): one for one in of_card(claimed("front"), card(1))}
    assert {("value", "number"), ("value", "surname"), ("face", "")} <= denied.keys()
    assert denied["value", "number"].claimed == registrations.front().fields["number"]


def test_a_warning_that_the_sms_left_out_is_a_contradiction():
    mark = Notice("mark", "something lies on the card", (400, 300, 60, 60))
    stamped = replace(card(0), picture=replace(card(0).picture, warnings=(mark,)))
    assert [(one.kind, one.subject) for one in of_card(claimed("front"), stamped)] == [("warning", "mark")]
    assert list(of_card(replace(claimed("front"), warnings=(replace(mark, code="covered"),)), stamped)) == []


def test_a_customer_s_face_and_fingerprint_must_be_the_photo_s():
    own, other = registrations.customer(), render_customer(1)
    assert kinds("customer", own, fingerprint(own)) == []
    assert kinds("customer", other) == ["face"]
    assert kinds("customer", own, fingerprint(other)) == ["picture"]
