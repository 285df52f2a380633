"""How a device speaks to the centre over HTTP: each request and answer is sealed under its key.

    envelope = nonce (12) | AES-256-GCM of (JSON | a line feed | any bytes)

So a proxy reads nothing, and a hotspot's sign-in page cannot pass for the centre. Every request may be
repeated, so none needs a clock. app/centre.js does the same on a phone.
"""

import secrets
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self, TypeVar

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from pydantic import BaseModel, ValidationError

from wirephoto.wire.keys import Key
from wirephoto_service.records.errors import ForbiddenError, InvalidError

ONLINE = "/v1/online"
"""The routes that take envelopes are under this."""

_NONCE_BYTES = 12
_Said = TypeVar("_Said", bound=BaseModel)


@dataclass(frozen=True)
class Envelope:
    """One that has been opened."""

    key: Key
    nonce: bytes
    plain: bytes = field(repr=False)

    @classmethod
    def open(cls, sealed: bytes, keys: Iterable[Key], subject: bytes) -> Self:
        """`subject` is what a request is for, or for an answer, the `nonce_of` its request."""
        nonce = nonce_of(sealed)
        for key in keys:
            try:
                return cls(key, nonce, _cipher(key).decrypt(nonce, sealed[_NONCE_BYTES:], subject))
            except (InvalidTag, ValueError):
                continue
        raise ForbiddenError("bad_envelope", "no key of this device opens the request, or it is not known")

    def said(self, shape: type[_Said]) -> _Said:
        try:
            return shape.model_validate_json(self.plain.partition(b"\n")[0])
        except ValidationError as error:
            problem = error.errors()[0]
            name = ".".join(map(str, problem["loc"][:1])) or "the envelope"
            raise InvalidError("invalid", f"`{name}`: {problem['msg']}") from None

    @property
    def data(self) -> bytes:
        return self.plain.partition(b"\n")[2]

    def answer(self, said: BaseModel) -> bytes:
        return seal(self.key, self.nonce, said)


def seal(key: Key, subject: bytes, said: BaseModel, data: bytes = b"") -> bytes:
    nonce = secrets.token_bytes(_NONCE_BYTES)
    return nonce + _cipher(key).encrypt(nonce, said.model_dump_json().encode() + b"\n" + data, subject)


def nonce_of(sealed: bytes) -> bytes:
    return sealed[:_NONCE_BYTES]


def _cipher(key: Key) -> AESGCM:
    return AESGCM(key.tag("online", b"", 32))
