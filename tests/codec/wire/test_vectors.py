"""The format page's vectors, made by the package and by a second sender written from that page alone."""

import base64
import hashlib
import hmac
import re
import string
from datetime import UTC, datetime
from functools import reduce
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from PIL import Image

from wirephoto.case import stream
from wirephoto.case.facts import Facts, Setup
from wirephoto.case.fingerprint import fingerprint
from wirephoto.case.heading import heading
from wirephoto.wire.asks import Ask, read_ask
from wirephoto.wire.cases import NO_LINK, CaseLink
from wirephoto.wire.frames import Kind, frames_in
from wirephoto.wire.keys import NO_KEY, Key
from wirephoto.wire.reasons import NOT_REVIEWED, REASONS
from wirephoto.wire.replies import CloseUpRequest, Decided, Received, replies_in
from wirephoto.wire.transfer import Transfer
from wirephoto.wire.transports import to_line

PAGE = (Path(__file__).parents[3] / "docs" / "format.md").read_text(encoding="utf-8")
VECTORS = {
    name: "".join(value.split())
    for name, value in re.findall(
        r"^(\w[\w ]*\w) += ((?:.+\n)(?: +\w+\n)*)", PAGE.partition("## Test vectors")[2], re.M
    )
}
SECRET, PAYLOAD, REFERENCE, SERIAL = bytes(range(32)), bytes(range(1, 201)), "SIM-42", 0x123456
KEY = Key(SECRET)
SHORT_LABEL = b"SIM-42\x06"


def times(a, b):
    product = 0
    for bit in range(8):
        product ^= a * (b >> bit & 1)
        a = (a << 1) ^ (0x11D if a & 0x80 else 0)
    return product


def polynomial(values, x):
    """At x, through (0, values[0]), (1, values[1]) and so on."""
    total = 0
    for i, value in enumerate(values):
        others = [j for j in range(len(values)) if j != i]
        above, below = (reduce(times, (point ^ j for j in others), 1) for point in (x, i))
        total ^= times(value, next(q for q in range(256) if times(q, below) == above))
    return total


def second_sender(wire, secret, size, index, kind=0, payload=PAYLOAD, label=SHORT_LABEL):
    """The id, and one SMS."""

    def tag(purpose, message, length):
        if wire > 1 and purpose != "cipher":
            purpose += f" {wire}"
        return hmac.new(secret, f"wirephoto 1 {purpose}\0".encode() + message, hashlib.sha256).digest()[
            :length
        ]

    shard_size = size - (9 if wire == 1 else 10)
    tails = {k: range(8) if wire == 1 else range(min(k, 4), 6) for k in range(1, 101)}
    k = next(k for k, tail in tails.items() if k * shard_size >= len(payload) + len(label) + len(tail))
    header = bytes([(0x80 if secret else 0x10) + k]) + (kind * 2**22 + SERIAL).to_bytes(3)
    body = payload.ljust(k * shard_size - len(label) - len(tails[k]), b"\0") + label
    digest = tag("transfer", bytes([size]) + header + body, 8)
    body += bytes(digest[place] for place in tails[k])
    name = tag("id", bytes([size]) + header, 10)
    rest = bytes(polynomial(body[place::shard_size], index) for place in range(shard_size))
    if wire > 1:
        name, rest = name[:6] + digest[:4], bytes([polynomial(digest[: min(k, 4)], index)]) + rest
    head = header + bytes([index])
    head += tag("frame", head + rest, 4)
    if secret:
        rest = (
            Cipher(algorithms.AES(tag("cipher", b"", 32)), modes.CTR(head + bytes(7)))
            .encryptor()
            .update(rest)
        )
    if size > 119:
        return name.hex(), (head + rest).hex()
    digits, number = (
        string.digits + string.ascii_uppercase + string.ascii_lowercase,
        int.from_bytes(head + rest),
    )
    return name.hex(), "".join(digits[number // 62**place % 62] for place in reversed(range(160)))


def our_sender(wire, key, size, index, kind=0, payload=PAYLOAD, link=NO_LINK):
    transfer = Transfer.pack(Kind(kind), payload, size, key, REFERENCE, SERIAL, version=wire, link=link)
    return transfer.id(key), to_line(*transfer.sms([index], key))


def test_the_key_and_the_ids():
    written = base64.b32encode(SECRET + hashlib.sha256(SECRET).digest()[:3]).decode().lower()
    assert VECTORS["key"] == KEY.export() == "wpk1_" + written
    assert (VECTORS["v1 id"], VECTORS["id"]) == tuple(our_sender(wire, KEY, 140, 0)[0] for wire in (1, 2))
    transfer = Transfer.pack(Kind.PHOTO, PAYLOAD, 140, KEY, REFERENCE, SERIAL, version=2)
    assert VECTORS["slot"] == transfer.header.transfer_id(KEY) == VECTORS["id"][:12] + "00" * 4


@pytest.mark.parametrize(
    ("name", "wire", "key", "size"),
    [
        *((f"binary {index}", 2, KEY, 140) for index in range(3)),
        *((f"v1 binary {index}", 1, KEY, 140) for index in range(3)),
        ("v1 text 200", 1, KEY, 119),
        ("v1 unsealed 1", 1, NO_KEY, 133),
    ],
)
def test_the_frames(name, wire, key, size):
    index = int(name.split()[-1])
    ours = our_sender(wire, key, size, index)
    assert ours == second_sender(wire, key.secret, size, index)
    assert ours[1] == VECTORS[name]


@pytest.mark.parametrize("index", [5, 200])
def test_the_back_of_a_case(index):
    label = b"Moussa\x06" + bytes.fromhex(VECTORS["id"])[-7:] + b"SIM-42" + bytes([0xC0 + 6, 2 * 64 + 63])
    ours = our_sender(2, KEY, 119, index, 1, PAYLOAD * 3, CaseLink("back", VECTORS["id"], "Moussa"))
    assert ours == second_sender(2, SECRET, 119, index, 1, PAYLOAD * 3, label)
    assert ours == (VECTORS["back id"], VECTORS[f"back {index}"])


def test_the_replies():
    assert replies_in(VECTORS["v1 reply"], KEY) == [Decided(VECTORS["v1 id"], "retake", (2,), "Too dark")]
    assert replies_in(VECTORS["request"], KEY) == [
        CloseUpRequest(VECTORS["back id"], 7, (340, 150, 240, 48), 3)
    ]


def test_a_case():
    def record(kind, body):
        return (kind * 1024 + len(body)).to_bytes(2) + body

    prints = {"front": b"F" * 8, "back": b"B" * 8}
    facts = bytes([0b011 + 8 * 0b001]) + (1893456000).to_bytes(4)
    facts += bytes([1 * 32 + 6]) + (2 * 40).to_bytes(2) + b"\xab\xcd\x01\x02"
    facts += bytes([2 * 32 + 16]) + prints["front"] + prints["back"]
    details = bytes([25 * 8 + 2, 12]) + (254712345678).to_bytes(5) + bytes([4 * 8 + 0]) + b"shop\x02A7"
    cards = [
        record(26, b"\3front"),
        record(1, PAYLOAD[:100]),
        record(27, b"\3back"),
        record(1, PAYLOAD[100:]),
    ]
    records = record(24, facts) + record(25, details) + b"".join(cards)
    # The back opens in the second shard. No record begins in the third.
    pointer = 128 + records.index(cards[2]) - 109
    payload = records[:109] + bytes([pointer]) + records[109:217] + bytes([127]) + records[217:]

    stated = Facts(
        parts=("front", "back"),
        live=("front",),
        taken_at=datetime(2030, 1, 1, tzinfo=UTC),
        setup=Setup("0.2.0", "abcd", "0102"),
        fingerprints=prints,
    )
    ours = stream.laid_out([*heading(stated, {"msisdn": "+254712345678", "shop": "A7"}), *cards], 109)
    assert ours == payload
    assert payload[:64].hex() == VECTORS["case start"]
    for index in (1, 3):
        made = our_sender(3, KEY, 119, index, Kind.CASE, ours)
        assert made == second_sender(3, SECRET, 119, index, 0, payload)
        assert made == (VECTORS["case id"], VECTORS[f"case {index}"])


def test_an_ask_and_the_replies_to_a_case():
    name = VECTORS["case id"]
    assert second_sender(3, SECRET, 119, 0, 1, bytes.fromhex(name) + b"\2", b"\0")[1] == VECTORS["ask"]
    assert read_ask(frames_in(VECTORS["ask"], KEY)[0], KEY) == Ask(name, 2)

    rider = base64.b64encode(bytes([2 + 128]) + (1893456000000).to_bytes(6)).rstrip(b"=")
    decision = b"\3" + bytes.fromhex(name) + bytes([2, 1, 2, 0, 0, 0])
    assert second_sender(1, SECRET, 119, 0, 3, decision, rider + b"\x0a")[1] == VECTORS["decision"]
    assert replies_in(VECTORS["decision"], KEY) == [
        Decided(name, "retake", (2,), "", 1, 1893456000000, ("back",), ("form",))
    ]

    receipt = b"\1" + bytes.fromhex(name) + b"12345678" + (90).to_bytes(2) + bytes([64])
    told = second_sender(1, SECRET, 119, 0, 3, receipt, b"\0")[1]
    assert replies_in(told, KEY) == [Received(name, b"12345678", 90, ("designs",))]


def test_a_fingerprint():
    grey = [[(x * x + 3 * x * y + 7 * y) % 251 for x in range(64)] for y in range(64)]
    sums, drawn = [0] * 64, iter(hashlib.shake_128(b"wirephoto fingerprint").digest(62 * 62))
    for y in range(1, 63):
        for x, byte in zip(range(1, 63), drawn, strict=False):
            edge = 4 * grey[y][x] - grey[y - 1][x] - grey[y + 1][x] - grey[y][x - 1] - grey[y][x + 1]
            sums[byte % 64] += edge if byte < 128 else -edge
    by_the_page = int("".join(str(int(total > 0)) for total in sums), 2).to_bytes(8)

    photo = Image.frombytes("L", (64, 64), b"".join(map(bytes, grey)))
    assert fingerprint(photo).hex() == by_the_page.hex() == VECTORS["fingerprint"]


def test_the_reason_codes():
    listed = {int(code): name for code, name in re.findall(r"\| (\d+) \| `(\w+)`", PAGE)}
    assert listed == REASONS | {NOT_REVIEWED: "not_reviewed"}
