from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from PIL import Image

from tests.service.samples import AMINA, REVIEW_TIME, arrival, decide
from wirephoto_service.desk.warnings import warnings_of
from wirephoto_service.records.errors import ConflictError, ErasedError
from wirephoto_service.records.pictures.renditions import Rendition
from wirephoto_service.records.reviews.queue import Filter


@pytest.fixture
def events(records):
    webhook = records.webhooks.add("http://127.0.0.1/never-called", actor="test")
    # An event of a case is known by its type, since its id is random.
    return lambda: [
        one.type if one.type.startswith("case.") else one.event_id
        for one in records.events.take(webhook.id, 50)
    ]


def test_workers_that_race_make_one_record_and_one_event(records, events):
    card = arrival()
    with ThreadPoolExecutor(4) as pool:
        stored = list(pool.map(records.intake.store, [card] * 4))
    assert sorted(one.outcome for one in stored) == ["created", "unchanged", "unchanged", "unchanged"]
    assert records.pictures.count(Filter(), REVIEW_TIME) == 1
    assert events() == [f"evt_{card.transfer}_ready", "case.ready"]
    assert records.tallies.latest(1)[0].pictures == 1


@pytest.mark.parametrize("complete", [True, False])
def test_a_replay_does_not_bring_an_erased_picture_back(records, events, complete):
    whole = arrival()
    records.intake.store(whole if complete else arrival(transfer=whole.transfer, complete=False))
    records.erasure.erase(whole.transfer, actor="test")
    assert records.intake.final_record(whole) == whole.transfer
    assert records.intake.store(whole).outcome == "unchanged"
    assert records.pictures.get(whole.transfer, REVIEW_TIME).state == "erased"
    of_case = ["case.ready"] if complete else []
    assert events() == [f"evt_{whole.transfer}_ready", *of_case, f"evt_{whole.transfer}_erased"]


def test_an_incomplete_picture_is_upgraded_in_place_and_only_then_approved(records, events):
    whole = arrival()
    part = arrival(transfer=whole.transfer, complete=False, number="")
    assert records.intake.store(part).outcome == "created"
    assert records.intake.final_record(whole) is None
    with pytest.raises(ConflictError, match="incomplete"):
        decide(records, whole.transfer, AMINA, "approved")
    later = [
        replace(part, sms_received=5),
        replace(part, sms_received=8),
        whole,
        replace(part, sms_received=11),
    ]
    assert [records.intake.store(one).outcome for one in later] == [
        "unchanged",
        "upgraded",
        "upgraded",
        "unchanged",
    ]
    picture = records.pictures.get(whole.transfer, REVIEW_TIME)
    assert (picture.complete, picture.fields.number, list(warnings_of(picture, records))) == (
        True,
        "XK4821907",
        [],
    )
    assert "mask" not in records.renditions.find(records.renditions.payload(whole.transfer))
    assert events() == [f"evt_{whole.transfer}_ready", f"evt_{whole.transfer}_completed", "case.ready"]
    decide(records, whole.transfer, AMINA, "approved")
    assert records.intake.store(arrival(transfer=whole.transfer)).id != whole.transfer


def test_another_transfer_under_a_used_id_gets_its_own_record(records):
    first = arrival(reference="first")
    second = arrival(transfer=first.transfer, reference="second")
    ids = [records.intake.store(one).id for one in (first, second, second, first)]
    assert ids[0] == ids[3] == first.transfer != ids[1] == ids[2]
    assert [records.pictures.get(one, REVIEW_TIME).reference for one in ids[:2]] == ["first", "second"]


def test_text_that_a_database_cannot_hold_loses_no_picture(records):
    stored = records.intake.store(arrival(reference="a\x00b", name=("O\x00k", "é" * 300)))
    assert records.pictures.get(stored.id, REVIEW_TIME).reference == "a\ufffdb"


def test_images_that_nobody_looks_at_are_dropped_and_the_payload_is_kept(records, clock):
    unused, used = arrival(), arrival()
    for card in (unused, used):
        records.intake.store(card)
    clock.advance(hours=1)
    records.renditions.find(used.payload)
    records.renditions.drop_unused()
    assert set(records.renditions.find(used.payload)) == {"off", "faithful"}
    assert records.renditions.find(unused.payload) == {}
    assert records.renditions.payload(unused.transfer) == unused.payload


def test_the_images_longest_unused_make_room(records):
    records.renditions.most_bytes = 25
    for payload in (b"a", b"b", b"a", b"c"):
        records.renditions.keep(payload, {"off": Rendition("off", bytes(10))})
    assert [bool(records.renditions.find(payload)) for payload in (b"a", b"b", b"c")] == [True, False, True]


def test_erasure_drops_the_images_and_the_way_to_any_that_remain(records):
    card = arrival()
    records.intake.store(card)
    records.erasure.erase(card.transfer, actor="test")
    assert records.renditions.find(card.payload) == {}
    with pytest.raises(ErasedError):
        records.renditions.payload(card.transfer)


def test_a_card_awaiting_review_takes_under_100_kb(records):
    def noisy(card):
        noise = Image.effect_noise((960, 605), 30).convert("RGB")
        return replace(card, restored=replace(card.restored, image=noise))

    before = records.database.size()
    for _ in range(4):
        records.intake.store(noisy(arrival()))
    assert (records.database.size() - before) / 4 < 100_000


def test_daily_figures(records, clock):
    late, other = arrival(sms_received=10, sms_lost=2), arrival(sms_received=7, sms_lost=1)
    for card in (late, other):
        records.intake.store(card)
    records.intake.recount(late.transfer, late.digest, sms_received=11, sms_lost=1)
    clock.advance(days=1)
    decide(records, late.transfer, AMINA, "approved")
    before, first, second = records.tallies.latest(3)
    assert (before.pictures, before.loss) == (0, None)
    assert (first.pictures, first.sms_per_card, first.loss) == (2, 10, 0.1)
    assert (second.approved, second.seconds_to_decision) == (1, 86400)
