import pytest

from wirephoto.wire.frames import Kind
from wirephoto.wire.keys import NO_KEY, Key
from wirephoto.wire.replies import CloseUpRequest, Decided, Received, SendMore, replies_in, reply_sms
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
