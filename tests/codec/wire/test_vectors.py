"""The format page's vectors, made by the package and by a second sender written from that page alone."""

import base64
import hashlib
import hmac
import re
import string
from pathlib import Path

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes

from wirephoto.wire.frames import Kind
from wirephoto.wire.keys import NO_KEY, Key
from wirephoto.wire.replies import Decided, replies_in
from wirephoto.wire.transfer import Transfer
from wirephoto.wire.transports import to_line

PAGE = (Path(__file__).parents[3] / "docs" / "format.md").read_text(encoding="utf-8")
VECTORS = {
    name: "".join(value.split())
    for name, value in re.findall(r"^(\w[\w ]*\w) += ((?:.+\n)(?: +\w+\n)*)", PAGE, re.M)
}
SECRET, PAYLOAD, REFERENCE, SERIAL = bytes(range(32)), bytes(range(1, 201)), "SIM-42", 0x123456


def times(a, b):
    product = 0
    for bit in range(8):
        product ^= a * (b >> bit & 1)
        a = (a << 1) ^ (0x11D if a & 0x80 else 0)
    return product


def second_sender(secret, size, index):
    def tag(purpose, message, length):
        return hmac.new(secret, b"wirephoto 1 " + purpose + b"\0" + message, hashlib.sha256).digest()[:length]

    shard_size, k = size - 9, 2
    header = bytes([(0x80 if secret else 0x10) + k]) + SERIAL.to_bytes(3)
    end = REFERENCE.encode() + bytes([len(REFERENCE)])
    body = PAYLOAD.ljust(k * shard_size - len(end) - 8, b"\0") + end
    body += tag(b"transfer", bytes([size]) + header + body, 8)
    # With two shards the polynomial is the line through (0, a) and (1, b).
    shard = bytes(a ^ times(a ^ b, index) for a, b in zip(body[:shard_size], body[shard_size:], strict=True))
    head = header + bytes([index])
    head += tag(b"frame", head + shard, 4)
    if secret:
        shard = (
            Cipher(algorithms.AES(tag(b"cipher", b"", 32)), modes.CTR(head + bytes(7)))
            .encryptor()
            .update(shard)
        )
    if size > 119:
        return (head + shard).hex()
    digits = string.digits + string.ascii_uppercase + string.ascii_lowercase
    return "".join(digits[int.from_bytes(head + shard) // 62**place % 62] for place in reversed(range(160)))


def test_the_key_and_the_id():
    written = base64.b32encode(SECRET + hashlib.sha256(SECRET).digest()[:3]).decode().lower()
    assert VECTORS["key"] == Key(SECRET).export() == "wpk1_" + written
    transfer = Transfer.pack(Kind.PHOTO, PAYLOAD, 140, Key(SECRET), REFERENCE, SERIAL)
    assert VECTORS["id"] == transfer.header.transfer_id(Key(SECRET))


def test_the_frames():
    for name, key, size, index in [
        ("binary 0", Key(SECRET), 140, 0),
        ("binary 1", Key(SECRET), 140, 1),
        ("binary 2", Key(SECRET), 140, 2),
        ("text 200", Key(SECRET), 119, 200),
        ("unsealed 1", NO_KEY, 133, 1),
    ]:
        [sms] = Transfer.pack(Kind.PHOTO, PAYLOAD, size, key, REFERENCE, SERIAL).sms([index], key)
        assert VECTORS[name] == to_line(sms) == second_sender(key.secret, size, index)


def test_the_reply():
    assert replies_in(VECTORS["reply"], Key(SECRET)) == [Decided(VECTORS["id"], "retake", (2,), "Too dark")]
