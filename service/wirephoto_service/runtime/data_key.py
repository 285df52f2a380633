"""The key that encrypts what is stored. docs/encryption.md specifies what it writes, which never changes."""

import base64
import hashlib
import os
from contextlib import suppress
from functools import cache

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESSIV
from cryptography.hazmat.primitives.kdf.scrypt import Scrypt

from wirephoto.errors import WirephotoError

_FORMAT = b"\x01"
_NONCE_BYTES = 12
_BLINDED_BYTES = 18
# Three bytes are four whole characters of base64, so a word's beginning stays a beginning.
_BYTES_A_LETTER = 3


class DataKeyError(WirephotoError):
    """The data key is missing or wrong, or a stored value is damaged."""


class DataKey:
    """Without a secret it changes nothing, so that callers have one path. Empty values stay empty."""

    def __init__(self, secret: str | None) -> None:
        self._secret = secret
        self.id = ""
        """Tells keys apart, and may be stored."""
        if secret:
            material = _stretched(secret)
            self._cipher = AESSIV(material[:64])
            self._index_key = material[64:96]
            self.id = material[96:].hex()
            self._start = _FORMAT + material[96:]
            self._text_start = _as_text(self._start)

    def __bool__(self) -> bool:
        return bool(self._secret)

    def __reduce__(self) -> tuple[type["DataKey"], tuple[str | None]]:
        """For the codec processes."""
        return DataKey, (self._secret,)

    def encrypt(self, data: bytes, *, matchable: bool = False) -> bytes:
        """With `matchable`, equal values give equal bytes: they can be looked up, and seen to be equal."""
        if not (self._secret and data):
            return data
        nonce = bytes(_NONCE_BYTES) if matchable else os.urandom(_NONCE_BYTES)
        return self._start + self._cipher.encrypt(nonce + data, None)

    def decrypt(self, stored: bytes) -> bytes:
        if not (self._secret and stored):
            return stored
        if stored.startswith(self._start):
            with suppress(InvalidTag, ValueError):
                return self._cipher.decrypt(stored[len(self._start) :], None)[_NONCE_BYTES:]
        raise _unreadable()

    def encrypt_text(self, text: str, *, matchable: bool = False) -> str:
        return _as_text(self.encrypt(text.encode(), matchable=matchable)) if self._secret else text

    def decrypt_text(self, stored: str) -> str:
        if not self._secret:
            return stored
        try:
            return self.decrypt(base64.urlsafe_b64decode(stored)).decode()
        except ValueError:
            raise _unreadable() from None

    def wrote(self, stored: bytes | str) -> bool:
        if not self._secret:
            return False
        return (
            stored.startswith(self._start)
            if isinstance(stored, bytes)
            else stored.startswith(self._text_start)
        )

    def blind(self, text: str) -> str:
        """What stands for a text in an index. Not even the key gives the text back."""
        if not self._secret:
            return text
        hashed = hashlib.blake2b(
            text.encode(), key=self._index_key, digest_size=_BLINDED_BYTES, person=b"whole"
        )
        return _as_text(hashed.digest())

    def blind_by_letter(self, word: str) -> str:
        """The same, so that it begins with what any beginning of the word gives."""
        if not self._secret:
            return word
        hashed = hashlib.blake2b(key=self._index_key, digest_size=_BYTES_A_LETTER, person=b"by letter")
        letters = []
        for letter in word:
            hashed.update(letter.encode())
            letters.append(hashed.digest())
        return _as_text(b"".join(letters))


NO_DATA_KEY = DataKey(None)


def require_key(what: str, key_id: str, key: DataKey) -> None:
    """Refuse a key other than the one that a store is encrypted with. A plain store's `key_id` is empty."""
    if key.id == key_id:
        return
    if not key:
        raise DataKeyError(
            f"{what} is encrypted: give its key in WIREPHOTO_DATA_KEY or WIREPHOTO_DATA_KEY_FILE"
        )
    if not key_id:
        raise DataKeyError(
            f"a data key is set, but {what} is not encrypted: "
            "stop the service and run `wirephoto records encrypt`"
        )
    raise DataKeyError(
        f"the data key is wrong: {what} is encrypted with the key {key_id}, and this is {key.id}"
    )


@cache
def _stretched(secret: str) -> bytes:
    # The salt is fixed so that the secret alone opens any database, backup, file or Redis that it wrote.
    return Scrypt(salt=b"wirephoto data key 1", length=101, n=1 << 15, r=8, p=1).derive(secret.encode())


def _as_text(data: bytes) -> str:
    return base64.urlsafe_b64encode(data).decode()


def _unreadable() -> DataKeyError:
    return DataKeyError("a stored value is damaged, or was not written with this data key")
