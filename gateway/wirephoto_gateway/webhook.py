"""A provider's HTTP request, kept as raw bytes, and our answer to it."""

import hmac
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal
from urllib.parse import unquote_to_bytes

from pydantic import SecretStr
from pydantic_core import from_json

from wirephoto_gateway.errors import WebhookError

Hook = Literal["inbound", "status"]

WEBHOOK_PATH = "/v1/gateways/{name}/{hook}"

_PERCENT = ord("%")  # bytes are searched several times faster for an integer


@dataclass(frozen=True, slots=True)
class Answer:
    body: bytes = b""
    content_type: str = "text/plain"
    status: int = 200
    headers: tuple[tuple[str, str], ...] = ()

    @classmethod
    def refusal(cls, status: int, reason: str, *headers: tuple[str, str]) -> "Answer":
        return cls(json.dumps({"detail": reason}).encode(), "application/json", status, headers)


class Fields(dict[str, bytes]):
    """Form fields. Values stay bytes, since decoding them as text would spoil binary SMS and signatures."""

    def __missing__(self, name: str) -> bytes:
        raise WebhookError(400, f"the field '{name}' is missing")

    def text(self, name: str) -> str:
        return self[name].decode(errors="replace")

    def hex(self, name: str) -> bytes:
        try:
            return bytes.fromhex(self.text(name))
        except ValueError:
            raise WebhookError(400, f"the field '{name}' is not hexadecimal") from None

    def integer(self, name: str) -> int:
        value = self[name]
        if not value.isdigit() or len(value) > 9:
            raise WebhookError(400, f"the field '{name}' is not a number")
        return int(value)


@dataclass(frozen=True, slots=True)
class WebhookRequest:
    hook: Hook
    query: bytes
    headers: Mapping[str, str]
    """Looked up by lower-case name."""
    body: bytes

    @property
    def has_json(self) -> bool:
        return self.body.lstrip().startswith((b"{", b"["))

    def form(self) -> list[tuple[str, bytes]]:
        """The fields in the body, repeated ones included."""
        if self.has_json:
            raise WebhookError(400, "the body is JSON of another API's shape; this gateway takes form fields")
        return parse_form(self.body)

    def fields(self) -> Fields:
        """The fields in the query and in the body."""
        return Fields(parse_form(self.query) + self.form())

    def json(self) -> dict[str, Any]:
        try:
            document = from_json(self.body)
        except ValueError:
            raise WebhookError(400, "the body is not valid JSON") from None
        if not isinstance(document, dict):
            raise WebhookError(400, "the body is JSON of another API's shape; this gateway takes an object")
        return document

    def check_secret(self, secret: SecretStr) -> None:
        """For providers that sign nothing: the URL that they were given ends in ?secret=..."""
        given = dict(parse_form(self.query)).get("secret", b"")
        if not hmac.compare_digest(given, secret.get_secret_value().encode()):
            raise WebhookError(403, "the URL's ?secret= is missing or is not the gateway's secret")


def parse_form(encoded: bytes) -> list[tuple[str, bytes]]:
    pairs = []
    for field in encoded.replace(b"+", b" ").split(b"&"):
        name, _, value = field.partition(b"=")
        if _PERCENT in field:
            name, value = unquote_to_bytes(name), unquote_to_bytes(value)
        if name:
            pairs.append((name.decode("utf-8", "replace"), value))
    return pairs
