"""A device's key: the one secret that its sender and the receiver share."""

import base64
import binascii
import hashlib
import hmac
import secrets
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

from wirephoto.errors import OptionError

_PREFIX = "wpk1_"
_SECRET_BYTES = 32
_CHECK_BYTES = 3


@dataclass(frozen=True)
class Key:
    secret: bytes = field(repr=False)

    @classmethod
    def generate(cls) -> Self:
        return cls(secrets.token_bytes(_SECRET_BYTES))

    @classmethod
    def parse(cls, text: str) -> Self:
        """Reads a key as `export` writes it, in any case and with any spaces or line ends."""
        compact = "".join(text.split()).strip("\ufeff\"'").lower()
        if not compact.startswith(_PREFIX):
            raise OptionError(f"that is not a device key: a key starts with {_PREFIX}")
        try:
            raw = base64.b32decode(compact.removeprefix(_PREFIX).upper())
        except (binascii.Error, ValueError):
            raw = b""
        key = cls(raw[:_SECRET_BYTES])
        if len(raw) != _SECRET_BYTES + _CHECK_BYTES or key.export() != compact:
            raise OptionError("the device key is mistyped or cut short")
        return key

    def export(self) -> str:
        check = hashlib.sha256(self.secret).digest()[:_CHECK_BYTES]
        return _PREFIX + base64.b32encode(self.secret + check).decode().lower()

    @property
    def seals(self) -> bool:
        return bool(self.secret)

    @cached_property
    def cipher_key(self) -> bytes:
        return self.tag("cipher", b"", 32)

    def tag(self, purpose: str, message: bytes, size: int) -> bytes:
        """HMAC-SHA-256, cut to `size` bytes. Naming the purpose keeps a tag from serving any other."""
        return hmac.digest(self.secret, f"wirephoto 1 {purpose}\0".encode() + message, "sha256")[:size]


NO_KEY = Key(b"")
"""For unsealed transfers: nothing is encrypted, and every tag is a checksum that anyone can compute."""
