import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.gateway.packing import long_message, packed
from tests.gateway.providers.table import DATA, PHONE, TEXT
from wirephoto_gateway.segments import with_neighbours
from wirephoto_gateway.sms import Segment, Sms
from wirephoto_gateway.user_data import read_user_data, unflagged_header

FRAMES = [letter * 80 + letter.upper() * 80 for letter in "abcdef"]


def test_the_usual_example_of_packing():
    assert packed("hellohello").hex() == "e8329bfd4697d9ec37"
    assert "hellohello" in read_user_data(PHONE, bytes.fromhex("e8329bfd4697d9ec37"), 0, b"").readings


@pytest.mark.parametrize("coding", [0, 0x11, 0xF1])
@pytest.mark.parametrize(("data", "meant"), [(TEXT.encode(), TEXT), (packed(TEXT), TEXT), (DATA, DATA)])
def test_the_default_alphabet_may_hold_text_packed_text_or_bytes(coding, data, meant):
    assert meant in read_user_data(PHONE, data, coding, b"").readings


def test_packed_parts_that_were_joined_as_bytes():
    text = "".join(FRAMES[:2])
    joined = b"".join(packed(piece, header)[len(header) :] for header, piece in long_message(text, 7))
    assert text in read_user_data(PHONE, joined, 0, b"").readings


@pytest.mark.parametrize(
    "header", ["060504d1eb0000", "060804012a0302", "0500032a0201", "0b0504d1eb000000032a0202"]
)
def test_a_header_is_known_without_its_flag(header):
    assert unflagged_header(bytes.fromhex(header) + DATA).hex() == header


@pytest.mark.parametrize("data", ["", "00", "0608", "060804012a03", "060704012a0302ff", "070804012a0302ff"])
def test_what_only_starts_like_a_header_is_content(data):
    assert unflagged_header(bytes.fromhex(data)) == b""


@given(data=st.binary(max_size=300), coding=st.integers(0, 255), header=st.binary(max_size=12))
def test_any_bytes_are_read(data, coding, header):
    assert isinstance(read_user_data(PHONE, data, coding, header), Sms | Segment)


async def frames_seen(redis, parts, pack=False):
    seen = set()
    for header, piece in parts:
        data = packed(piece, header)[len(header) :] if pack else piece.encode()
        stretch = await with_neighbours(redis, "main", read_user_data(PHONE, data, 0, header))
        texts = [reading for reading in stretch.readings if isinstance(reading, str)]
        seen |= {frame for frame in FRAMES if any(frame in text for text in texts)}
    return seen


@pytest.mark.anyio
@pytest.mark.parametrize("pack", [False, True], ids=["unpacked", "packed"])
@pytest.mark.parametrize("wide", [False, True], ids=["8-bit", "16-bit"])
async def test_a_lost_part_costs_only_what_it_held(redis, wide, pack):
    parts = long_message(" ".join(FRAMES), 7, wide=wide)
    del parts[2]
    assert await frames_seen(redis, parts, pack) == set(FRAMES) - set(FRAMES[1:3])


@pytest.mark.anyio
@pytest.mark.parametrize("lost", range(3))
@pytest.mark.parametrize("order", list(itertools.permutations(range(3))), ids=str)
async def test_what_a_lost_part_left_behind_does_not_spoil_the_next_message(redis, lost, order):
    old, new = long_message(" ".join(FRAMES[:2]), 7), long_message(" ".join(FRAMES[2:4]), 7)
    del old[lost]
    await frames_seen(redis, old)
    assert await frames_seen(redis, [new[index] for index in order]) >= set(FRAMES[2:4])


@pytest.mark.anyio
async def test_bytes_are_offered_joined_and_alone(redis):
    await with_neighbours(redis, "main", Segment(Sms(PHONE, DATA), "7", 1, 2))
    stretch = await with_neighbours(redis, "main", Segment(Sms(PHONE, DATA[::-1]), "7", 2, 2))
    assert stretch.readings == (DATA + DATA[::-1], DATA[::-1])
