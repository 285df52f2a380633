"""How numbers and SMS are encrypted while they are in Redis. The key is the caller's affair."""

from typing import Protocol


class Cipher(Protocol):
    def encrypt(self, data: bytes, *, matchable: bool = False) -> bytes:
        """With `matchable`, equal values give equal bytes."""

    def decrypt(self, stored: bytes) -> bytes: ...


class _Plain:
    def encrypt(self, data: bytes, *, matchable: bool = False) -> bytes:
        return data

    def decrypt(self, stored: bytes) -> bytes:
        return stored


PLAIN: Cipher = _Plain()
