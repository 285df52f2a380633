"""AES, from noble-ciphers. The browser's own answers only later, and the codec cannot wait."""

from wirephoto_phone.native.host import call


def aes_ctr(key: bytes, counter: bytes, data: bytes) -> bytes:
    return bytes(call("aesCtr", key, counter, data))
