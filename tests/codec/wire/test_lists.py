import random
import textwrap

import pytest

from wirephoto.errors import SmsError, WrongKeyError
from wirephoto.wire.frames import Kind, frames_in
from wirephoto.wire.keys import NO_KEY, Key
from wirephoto.wire.lists import gather, list_lines
from wirephoto.wire.replies import SendMore, reply_sms
from wirephoto.wire.transfer import Transfer
from wirephoto.wire.transports import FRAME_SIZES, to_line

KEY = Key(bytes(range(32)))


def make(size=140, key=KEY, serial=77):
    transfer = Transfer.pack(Kind.PHOTO, random.Random(serial).randbytes(500), size, key, serial=serial)
    return transfer, [to_line(sms) for sms in transfer.sms(range(transfer.header.needed), key)]


def spaced(line, every):
    return " ".join(textwrap.wrap(line, every))


SAVED = {
    "reversed and doubled": lambda lines: "\n".join(lines[::-1] * 2),
    "windows": lambda lines: ("\r\n\r\n".join(lines) + "\r\n").encode("utf-8-sig"),
    "old mac": lambda lines: "\r".join(lines),
    "utf-16": lambda lines: "\r\n".join(lines).encode("utf-16"),
    "utf-16 without a mark": lambda lines: "\n".join(lines).encode("utf-16-be"),
    "utf-32": lambda lines: "\n".join(lines).encode("utf-32"),
    "unrelated messages": lambda lines: "\nVotre crédit: 500 F\ndeadbeef\n".join(lines).encode("cp1252"),
    "stray spaces": lambda lines: "\n".join(f" \t{spaced(line, 37)}\u00a0" for line in lines),
    "in pairs": lambda lines: "\n".join(spaced(line, 2) for line in lines),
    "spreadsheet": lambda lines: "\n".join(f'2026-01-02 10:11,+221770000001,"{line}",1' for line in lines),
    "numbered": lambda lines: "\n".join(f"{n}: {spaced(line, 8)}" for n, line in enumerate(lines)),
    "wrapped": lambda lines: "\n".join(textwrap.fill(line, 72) for line in lines),
    "on one line": lambda lines: "".join(lines),
    "on one line with spaces": lambda lines: " ".join(lines),
}


@pytest.mark.parametrize("size", FRAME_SIZES)
@pytest.mark.parametrize("way", SAVED)
def test_a_list_is_read_however_it_was_saved(size, way):
    transfer, lines = make(size)
    assert Transfer.assemble(gather(list_lines(SAVED[way](lines)), KEY), KEY) == transfer


def test_hex_may_be_upper_case():
    transfer, lines = make()
    assert Transfer.assemble(gather([line.upper() for line in lines], KEY), KEY) == transfer


def test_frames_are_found_in_what_carriers_deliver():
    android, hexes = make(133)
    assert frames_in(b"\x06\x05\x04\xd1\xeb\0\0" + bytes.fromhex(hexes[0]), KEY) == android.frames([0])
    text, lines = make(119)
    assert frames_in(f"PHOTO {spaced(lines[0], 50)} ", KEY) == text.frames([0])
    assert frames_in(f"PHOTO{lines[0]}{lines[1]}\n{lines[2]}", KEY) == text.frames([2, 0, 1])
    assert (
        frames_in(lines[0].encode(), KEY) == frames_in(lines[0].encode("utf-16-be"), KEY) == text.frames([0])
    )


def test_strays_from_another_transfer_are_passed_over():
    transfer, lines = make()
    assert Transfer.assemble(gather(make(serial=3)[1][:2] + lines, KEY), KEY) == transfer


@pytest.mark.parametrize("size", FRAME_SIZES)
@pytest.mark.parametrize(
    ("sealed_with", "opened_with", "cause"),
    [(KEY, Key(b"x" * 32), "wrong key"), (KEY, NO_KEY, "give the device's key"), (NO_KEY, KEY, "not sealed")],
)
def test_a_key_that_does_not_match_is_named_as_the_cause(size, sealed_with, opened_with, cause):
    with pytest.raises(WrongKeyError, match=cause):
        gather(make(size, sealed_with)[1], opened_with)


@pytest.mark.parametrize(
    ("saved", "cause"),
    [
        (b"\r\n", "empty"),
        (b"hello\nworld", "none of the 2 messages"),
        (random.Random(0).randbytes(5000), "none of the"),
        ("\n".join(make()[1] + make(serial=3)[1]), "2 whole transfers"),
        (b"a" * 1_000_001, "over the limit"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_a_list_without_one_transfer_says_why(saved, cause):
    with pytest.raises(SmsError, match=cause):
        gather(list_lines(saved), KEY)


@pytest.mark.parametrize("key", [KEY, NO_KEY])
def test_random_hex_is_not_simply_blamed_on_the_key(key):
    for seed in range(150):
        saved = b"\x81" * (seed % 2) + random.Random(seed).randbytes(140)
        with pytest.raises(SmsError, match="damaged"):
            gather([saved[:140].hex()], key)


def test_a_close_up_is_not_blamed_on_the_key():
    transfer = Transfer.pack(Kind.CLOSE_UP, bytes(200), 140, KEY, version=2)
    with pytest.raises(SmsError, match="a close-up"):
        gather(transfer.sms(range(2), KEY), KEY)


def test_replies_are_named_as_such_and_do_not_hide_a_picture():
    transfer, lines = make()
    reply = reply_sms(SendMore("0" * 12, 2, 1), KEY, "text")
    with pytest.raises(SmsError, match="the centre's replies"):
        gather([reply], KEY)
    assert {frame.header for frame in gather([reply, *lines], KEY)} == {transfer.header}
