from datetime import UTC, datetime, timedelta

import pytest

from wirephoto.wire.frames import Kind, frames_in
from wirephoto.wire.keys import NO_KEY, Key
from wirephoto.wire.replies import (
    CloseUpRequest,
    Decided,
    Received,
    SendMore,
    new_ticket,
    next_stamp,
    replies_in,
    reply_sms,
)
from wirephoto.wire.transfer import Transfer

KEY = Key(bytes(range(32)))
ID = "0123456789abcdef0123"


@pytest.mark.parametrize(
    ("transport", "keyword"), [("binary", ""), ("android", ""), ("text", ""), ("text", "ID")]
)
@pytest.mark.parametrize(
    "reply",
    [
        Received(ID, b"\1\2\3\4\5\6\7\0"),
        SendMore(ID, 3, 2),
        CloseUpRequest(ID, 70_000, (0, 1500, 960, 20), 3),
        Decided(ID, "approved"),
        Decided(ID, "retake", (1, 9, 200, 4), "é" * 36, 2),
    ],
)
def test_a_reply_is_one_sms_that_only_its_device_reads(reply, transport, keyword):
    sms = reply_sms(reply, KEY, transport, keyword)
    assert len(sms) <= (160 if transport == "text" else 140)
    assert replies_in(sms, KEY) == [reply]
    assert replies_in(sms, Key(b"x" * 32)) == []


def test_a_long_note_is_cut_between_characters():
    sms = reply_sms(Decided(ID, "rejected", note="a" + "é" * 50), KEY, "binary")
    assert replies_in(sms, KEY)[0].note == "a" + "é" * 35


@pytest.mark.parametrize(
    ("kind", "payload", "key"),
    [(Kind.PHOTO, b"\1" * 19, KEY), (Kind.REPLY, b"\x09" * 19, KEY), (Kind.REPLY, b"\1" * 19, NO_KEY)],
    ids=["a picture", "an unknown type", "unsealed"],
)
def test_other_frames_are_not_replies(kind, payload, key):
    assert replies_in(Transfer.pack(kind, payload, 140, key).sms([0], key)[0], key) == []


def as_release_0_2_0_reads(sms):
    """The type and the bytes after the id. It never looks at a reply's reference."""
    (frame,) = frames_in(sms, KEY)
    payload = Transfer.assemble([frame], KEY).contents.shards[0]
    assert (frame.header.version, frame.header.kind, payload[1:11].hex()) == (1, Kind.REPLY, ID)
    return payload[0], payload[11:].rstrip(b"\0")


@pytest.mark.parametrize("transport", ["binary", "android", "text"])
def test_later_members_stand_where_a_released_sender_does_not_look(transport):
    note = "n" * 72
    decision = Decided(ID, "retake", (2,), note, 1, (1 << 48) - 1, ("back", "customer"), ("designs", "form"))
    receipt = Received(ID, b"12345678", 90, ("form",))
    request = CloseUpRequest(ID, 7, (1, 2, 3, 4), 3, "back", whole=True)

    sent = [reply_sms(reply, KEY, transport) for reply in (decision, receipt, request)]

    assert [replies_in(sms, KEY)[0] for sms in sent] == [decision, receipt, request]
    seen = list(map(as_release_0_2_0_reads, sent))
    assert seen[0] == (3, b"\2\1\2\0\0\0" + note.encode())
    assert (seen[1][0], seen[1][1][:8]) == (1, b"12345678")
    assert (seen[2][0], seen[2][1][:13]) == (4, bytes([0, 0, 0, 7, 0, 1, 0, 2, 0, 3, 0, 4, 3]))


def test_a_note_gives_way_to_the_stamp_in_the_smallest_frame():
    sms = reply_sms(Decided(ID, "rejected", note="n" * 72, stamp=5), KEY, "text", "KEYWORD")
    assert replies_in(sms, KEY) == [Decided(ID, "rejected", note="n" * 65, stamp=5)]


def test_stamps_and_tickets_do_not_repeat_when_the_centre_forgets_them():
    now = datetime(2030, 1, 1, tzinfo=UTC)
    first = next_stamp(now)
    assert next_stamp(now - timedelta(days=1), first) == first + 1
    assert next_stamp(now + timedelta(seconds=1), last=0) > first + 1
    tickets = [new_ticket() for _ in range(20)]
    assert len(set(tickets)) == 20
    assert all(0 < ticket < 1 << 31 for ticket in tickets)
