import itertools
import random
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wirephoto.errors import OptionError, SmsError, TooFewSmsError
from wirephoto.wire import parity
from wirephoto.wire.cases import CaseLink
from wirephoto.wire.frames import Frame, Kind, frames_in, open_frame, slot_of
from wirephoto.wire.keys import NO_KEY, Key
from wirephoto.wire.labels import split_label
from wirephoto.wire.transfer import Transfer, salvage, shard_sizes
from wirephoto.wire.transports import FRAME_SIZES, frame_size

KEY = Key(bytes(range(32)))
keys = st.sampled_from([KEY, NO_KEY])
versions = st.sampled_from([1, 2])
sizes = st.sampled_from(FRAME_SIZES)
payloads = st.builds(lambda seed, n: random.Random(seed).randbytes(n), st.integers(), st.integers(1, 3000))


def opened(messages, key):
    return [frame for sms in messages for frame in frames_in(sms, key)]


@given(payloads, sizes, keys, versions, st.integers(0, 12), st.randoms(use_true_random=False))
def test_any_parity_count_of_sms_may_be_lost(payload, size, key, version, spare, rng):
    sent = Transfer.pack(Kind.PHOTO, payload, size, key, "réf 7", serial=5, version=version)
    messages = sent.sms(range(sent.header.needed + spare), key)
    arrived = rng.sample(messages, sent.header.needed)
    received = Transfer.assemble(opened(arrived + arrived[:2], key), key)
    assert received == sent
    assert b"".join(received.contents.shards).rstrip(b"\0") == payload.rstrip(b"\0")
    assert received.contents.reference == "réf 7"


def test_every_choice_of_shards_recovers_the_data():
    data = [random.Random(n).randbytes(9) for n in range(4)]
    indexes = [0, 1, 2, 3, 4, 5, 128, 255]
    shards = dict(zip(indexes, parity.extend(data, indexes), strict=True))
    for chosen in itertools.combinations(indexes, 4):
        assert parity.recover({index: shards[index] for index in chosen}, 4) == data


def test_the_largest_transfer_is_rebuilt_from_parity_alone():
    sent = Transfer.pack(
        Kind.PHOTO, random.Random(1).randbytes(sum(shard_sizes(140, 100))), 140, KEY, version=2
    )
    assert sent.header.needed == 100
    assert Transfer.assemble(sent.frames(range(156, 256)), KEY) == sent


@pytest.mark.parametrize(
    ("version", "sms", "room"),
    [(1, 10, 1301), (1, 6, 777), (2, 1, 124), (2, 3, 386), (2, 6, 777), (2, 10, 1297)],
)
def test_what_sealed_binary_sms_carry(version, sms, room):
    assert sum(shard_sizes(140, sms, version=version)) == room
    needed = [
        Transfer.pack(Kind.PHOTO, b"\1" * size, 140, KEY, version=version).header.needed
        for size in (room, room + 1)
    ]
    assert needed == [sms, sms + 1]


@given(payloads, keys)
def test_each_sms_fits_its_transport(payload, key):
    def messages(transport, keyword=""):
        return Transfer.pack(Kind.CARD, payload, frame_size(transport, keyword), key).sms(
            [0, 255], key, keyword
        )

    assert all(len(sms) == 140 and sms[0] not in (5, 6) for sms in messages("binary"))
    assert all(len(sms) == 133 for sms in messages("android"))
    assert all(len(sms) == 160 and sms.isascii() and sms.isalnum() for sms in messages("text"))
    assert all(len(sms) == 160 and sms.startswith("ELEVENCHARS ") for sms in messages("text", "ELEVENCHARS"))


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("key", [KEY, NO_KEY])
def test_no_frame_survives_a_flipped_bit(key, version):
    frame = Transfer.pack(Kind.PHOTO, b"\1" * 500, 140, key, serial=9, version=version).frames([1])[0]
    sealed = frame.seal(key)
    assert open_frame(sealed, key) == frame
    for bit in range(8 * len(sealed)):
        assert open_frame((int.from_bytes(sealed) ^ (1 << bit)).to_bytes(140), key) is None


@pytest.mark.slow
@given(st.one_of(st.binary(max_size=300), st.binary(min_size=140, max_size=140), st.text(max_size=400)), keys)
def test_random_sms_hold_no_frames(sms, key):
    assert frames_in(sms, key) == []


def test_a_key_opens_neither_unsealed_frames_nor_another_devices():
    for other in (NO_KEY, Key(b"x" * 32)):
        assert opened(Transfer.pack(Kind.PHOTO, b"\1" * 500, 140, other).sms(range(5), other), KEY) == []


def test_a_repeated_serial_repeats_no_keystream():
    plain = [b"\0" * 100, b"\0" * 99 + b"\1"]
    first, second = (Transfer.pack(Kind.PHOTO, p * 3, 140, KEY, serial=1).sms([0], KEY)[0] for p in plain)
    assert first[:5] == second[:5]
    assert sum(a == b for a, b in zip(first[9:], second[9:], strict=True)) < 6


def rivals(needed, version):
    size = sum(shard_sizes(140, needed, version=version))
    return [
        Transfer.pack(Kind.PHOTO, random.Random(n).randbytes(size), 140, KEY, serial=1, version=version)
        for n in (1, 2)
    ]


@given(versions, st.integers(5, 14), st.randoms(use_true_random=False))
def test_of_transfers_that_share_a_serial_exactly_the_whole_ones_are_found(version, count, rng):
    both = rivals(5, version)
    arrived = rng.sample([frame for transfer in both for frame in transfer.frames(range(7))], count)
    whole = {transfer for transfer in both if len(set(transfer.frames(range(7))) & set(arrived)) >= 5}
    assert set(Transfer.among(arrived, KEY)) == whole


@pytest.mark.parametrize(
    ("needed", "sent"), [(14, range(14)), (40, range(1, 42))], ids=["no parity", "one spare"]
)
def test_large_rivals_are_told_apart_in_any_order(needed, sent):
    both = rivals(needed, 1)
    frames = [frame for transfer in both for frame in transfer.frames(sent)]
    random.Random(3).shuffle(frames)
    assert set(itertools.islice(Transfer.among(frames, KEY), 2)) == set(both)


def test_a_repeated_serial_repeats_no_id_and_any_four_frames_give_it():
    first, second = rivals(9, 2)
    assert first.id(KEY) != second.id(KEY)
    assert slot_of(first.id(KEY)) == slot_of(second.id(KEY)) == salvage(first.frames([0, 1, 2])).id(KEY)
    for indexes in itertools.combinations([0, 3, 4, 8, 9, 200], 4):
        assert salvage(first.frames(indexes)).id(KEY) == first.id(KEY)


@pytest.mark.parametrize(("version", "others"), [(1, [3, 4]), (2, [3, 4]), (2, [4, 5])])
def test_parts_that_are_seen_to_be_of_two_transfers_are_not_salvaged(version, others):
    first, second = rivals(9, version)
    with pytest.raises(SmsError, match="do not fit together"):
        salvage(first.frames(range(4)) + second.frames(others))


@pytest.mark.parametrize(
    ("link", "cost"),
    [
        (CaseLink("front"), 0),
        (CaseLink("back", "0123456789abcd"), 8),
        (CaseLink("customer", "", "Aïcha"), 8),
        (CaseLink(None, "0" * 14, "é" * 12), 33),
    ],
)
@pytest.mark.parametrize("reference", ["", "é" * 20])
def test_a_case_link_travels_at_a_few_bytes(link, cost, reference):
    room = sum(shard_sizes(110, 1, reference, link))
    assert room == sum(shard_sizes(110, 1, reference)) - cost
    contents = Transfer.pack(Kind.CARD, b"\xff" * room, 110, KEY, reference, version=2, link=link).contents
    assert (contents.shards, contents.reference, contents.link) == ((b"\xff" * room,), reference, link)


@given(st.binary(min_size=1, max_size=95))
def test_any_label_is_read_or_refused(body):
    with suppress(SmsError):
        assert body.startswith(split_label(body)[0])


@pytest.mark.parametrize("place", [0, 5, 10])
def test_a_forgery_with_a_valid_checksum_is_one_more_lost_frame(place):
    sent = Transfer.pack(Kind.PHOTO, b"\1" * 1300, 140, NO_KEY)
    frames = sent.frames(range(1, 11))
    frames.insert(place, Frame(sent.header, 3, b"\7" * 131))
    assert Transfer.assemble(frames, NO_KEY) == sent


def test_too_few_sms_say_how_many_and_leave_their_parts():
    sent = Transfer.pack(Kind.CARD, b"\1" * 1100, 140, KEY, "A1")
    frames = sent.frames([0, 1, 2, 4, 5, 8, 9])
    with pytest.raises(TooFewSmsError, match="have 7 of the 9 SMS needed"):
        Transfer.assemble(frames, KEY)
    contents = salvage(frames)
    assert [index for index, part in enumerate(contents.shards) if part is None] == [3, 6, 7]
    assert (contents.complete, contents.reference) == (False, "A1")


@pytest.mark.parametrize(("reference", "cause"), [("é" * 21, "42 bytes"), ("a\nb", "control")])
def test_a_reference_that_cannot_travel_is_refused(reference, cause):
    with pytest.raises(OptionError, match=cause):
        Transfer.pack(Kind.PHOTO, b"\1", 140, KEY, reference)


def test_a_key_is_read_back_however_it_was_saved():
    assert Key.parse(f"\ufeff {KEY.export().upper()}\r\n") == KEY
    assert KEY.export() not in repr(KEY)


@pytest.mark.parametrize(
    "text", ["", "hunter2", KEY.export()[:-1], KEY.export()[:9] + "7" + KEY.export()[10:], "wpk1_é"]
)
def test_a_mistyped_key_is_refused(text):
    with pytest.raises(OptionError, match="key"):
        Key.parse(text)
