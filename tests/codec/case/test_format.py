"""The case's own layout, with made-up bytes in place of pictures."""

import itertools
import random
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from wirephoto import SmsError
from wirephoto.card.format import stream as card_stream
from wirephoto.case import stream
from wirephoto.case.details import pack_details, unpack_details
from wirephoto.case.facts import Facts, Setup, pack_facts, unpack_facts
from wirephoto.case.format import read_case
from wirephoto.case.heading import heading
from wirephoto.case.stream import Type, record
from wirephoto.wire.cases import CaseLink
from wirephoto.wire.frames import Kind, shard_size
from wirephoto.wire.keys import Key
from wirephoto.wire.transfer import Transfer, salvage

KEY = Key(bytes(range(32)))
FIRST = "0123456789abcdef0123"
FACTS = Facts(
    parts=("front", "back", "customer"),
    scene=True,
    live=("front", "customer"),
    taken_at=datetime(2030, 1, 2, 3, 4, 5, tzinfo=UTC),
    retake=2,
    case=FIRST[-14:],
    setup=Setup("1.12.3", "abcd", "0102"),
    fingerprints={"front": b"f" * 8, "back": b"b" * 8, "customer": b"c" * 8},
    originals=bytes(range(20)),
)
DETAILS = {"msisdn": "+254712345678", "iccid": "89014103211118510720", "shop": "Ñ 12"}
SUMMARY = b"\1\2\3\4\5\6"


def layers(chance, fill):
    """Records of a card's types, some empty, and some longer than an SMS or than a short length can say."""
    lengths = chance.choices([0, 3, 40, 70, 127, 260, 1100], [2, 4, 8, 8, 2, 2, 0.3], k=chance.randint(1, 6))
    return [
        record(chance.choice([1, 2, 9, 33, 63]), bytes([fill + n]) * size) for n, size in enumerate(lengths)
    ]


def transfer(records, size=119):
    payload = stream.laid_out(records, shard_size(size, 3))
    return Transfer.pack(Kind.CASE, payload, size, KEY, "A-1", version=3, link=CaseLink(case=FIRST))


def case_of(front, back, size):
    opened = [record(kind, bytes([card_stream.VERSION]) + SUMMARY) for kind in (Type.FRONT, Type.BACK)]
    rest = [record(Type.CUSTOMER, b"c" * 200), record(Type.LATER, b"?"), record(Type.SCENE, b"s" * 150)]
    return transfer([*heading(FACTS, DETAILS), opened[0], *front, opened[1], *back, *rest], size)


def as_the_card_reads(contents):
    def length(data):
        found = stream.records_in([data, None])[0] if len(data) >= 2 else None
        return len(found.data) if found else None

    return card_stream.records_in(contents.shards, len(SUMMARY), length)


@pytest.mark.parametrize("size", [110, 119, 133, 140])
def test_whatever_is_lost_no_layer_goes_to_the_wrong_side_and_no_side_passes_for_whole(size):
    chance, partial = random.Random(size), 0
    for _ in range(12):
        sides = {"front": layers(chance, 10), "back": layers(chance, 100)}
        sent = case_of(*sides.values(), size)
        frames = sent.frames(range(sent.header.needed))
        whole = read_case(sent.contents)
        assert (whole.facts, whole.details, whole.scene) == (FACTS, DETAILS, b"s" * 150)
        assert b"".join(whole.parts["customer"].shards) == b"c" * 200
        assert {part: as_the_card_reads(whole.parts[part]) for part in sides} == sides

        losses = [*itertools.combinations(frames, 1), *(chance.sample(frames, 3) for _ in range(8))]
        for lost in losses:
            case = read_case(salvage(frame for frame in frames if frame not in lost))
            if len(lost) == 1:
                assert case.link.case == FIRST[-14:]
            assert case.details in ({}, DETAILS)
            for part in sides.keys() & case.parts.keys():
                arrived = as_the_card_reads(case.parts[part])
                assert set(arrived) <= set(sides[part])
                if case.parts[part].complete:
                    assert arrived == sides[part]
                else:
                    assert case.parts[part].shards.count(None) == len(lost)
                    partial += bool(arrived)
    assert partial > 40


def test_a_side_that_no_lost_sms_touched_is_whole():
    sent = case_of([record(1, b"f" * 300)], [record(1, b"b" * 300)], 119)
    frames = sent.frames(range(sent.header.needed))

    without_first, without_scene = (
        read_case(salvage(some)) for some in (frames[1:], frames[:-2] + frames[-1:])
    )

    assert (without_first.facts, without_first.parts["back"].complete) == (None, True)
    assert (without_scene.parts["front"].complete, without_scene.parts["back"].complete) == (True, True)
    assert without_scene.scene is None


def test_facts_pass_over_items_of_a_later_release():
    assert unpack_facts(pack_facts(FACTS) + bytes([7 * 32 + 3]) + b"new") == FACTS
    assert len(pack_facts(Facts(parts=("front",), taken_at=FACTS.taken_at))) == 5


@pytest.mark.parametrize(
    ("details", "size"),
    [
        ({"msisdn": "+254712345678", "iccid": "8944500102198304826"}, 17),
        ({"msisdn": "0000000", "consent": "yes", "minor": "no"}, 12),
        ({"place": "-0.0001,-180.0000"}, 7),
        ({"place": "-0.0000,1.0000", "a": "01.0000,1.0000", "b": "99.9999,999.9999"}, 52),
        ({"n" * 24: "é" * 60, "digits": "9" * 61, "arabic": "١٢"}, 227),
    ],
)
def test_details_come_back_exactly_and_usual_ones_are_short(details, size):
    packed = pack_details(details)
    assert (unpack_details(packed), len(packed)) == (details, size)


@pytest.mark.parametrize(
    "records",
    [
        [record(Type.CUSTOMER, b"c")],
        heading(Facts(parts=("front",)), {}),
        [*heading(Facts(parts=("front",)), {}), record(Type.CUSTOMER, b"c")],
        [*heading(Facts(parts=("customer",)), {}), record(Type.PHOTO, b"\2photo")],
        [*heading(Facts(parts=("customer",)), {}), record(Type.CUSTOMER, b"c" * 900)[:50]],
        [record(Type.FACTS, b"\4"), record(Type.CUSTOMER, b"c")],
        [record(Type.LATER, b"")] * 301,
    ],
)
def test_a_case_that_is_not_what_it_says_is_refused(records):
    with pytest.raises(SmsError, match="the case is damaged"):
        read_case(transfer(records).contents)


def test_changed_bytes_give_a_case_or_a_clear_error():
    chance = random.Random(1)
    contents = case_of(layers(chance, 10), layers(chance, 100), 119).contents
    outcomes = set()
    for _ in range(1500):
        shards = [bytearray(shard) for shard in contents.shards]
        for shard in chance.choices(shards[:2], k=3):
            shard[chance.randrange(len(shard))] = chance.randrange(256)
        lost = chance.randrange(2 * len(shards))
        changed = tuple(None if index == lost else bytes(shard) for index, shard in enumerate(shards))
        try:
            outcomes.add(type(read_case(replace(contents, shards=changed))).__name__)
        except SmsError:
            outcomes.add("refused")
    assert outcomes == {"Case", "refused"}
