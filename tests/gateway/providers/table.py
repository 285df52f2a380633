"""The two kinds of row in a provider's table of cases."""

import json
from dataclasses import dataclass, field
from urllib.parse import urlencode

import pytest
from pydantic import TypeAdapter

from tests.gateway.mock_provider import Reply
from wirephoto_gateway import GatewayConfig, Sms
from wirephoto_gateway.errors import GatewayError, WebhookError
from wirephoto_gateway.providers import build_adapter
from wirephoto_gateway.webhook import WebhookRequest

PHONE = "+254712345678"
SPELLINGS = ["+254712345678", "254712345678", " 254712345678", "0712345678"]
SECRET = "0123456789abcdef"
PUBLIC_URL = "https://photos.example"
TEXT = "Ab3" * 53 + "z"
PORT_HEADER = bytes.fromhex("060504d1eb0000")
OTHER_API = {"message": {"from": {"type": "sms", "number": "254712345678"}, "content": {"text": "Ab3"}}}
# Each byte that URLs, forms or C strings treat specially, at the start, in the middle and at the end.
AWKWARD = [bytes([byte, *range(64, 129), byte, *range(129, 194), byte]) for byte in b"\x00\n %+\xff"]
DATA = b"\x00\n %+\xff" * 22 + b"\x00"


def form(fields):
    return urlencode(fields).encode()


def as_json(document):
    return json.dumps(document).encode()


def adapter_for(settings, provider):
    """Always aimed at the mock, never at a provider's real address."""
    config = TypeAdapter(GatewayConfig).validate_python({"region": "KE", **settings, "url": provider.url})
    return build_adapter("main", config)


@dataclass
class Inbound:
    """A webhook, and the events that it gives or the status and words with which it is refused."""

    name: str
    expected: list | tuple
    query: bytes = b""
    body: bytes = b""
    headers: dict = field(default_factory=dict)
    hook: str = "inbound"
    settings: dict = field(default_factory=dict)

    async def check(self, settings, provider):
        adapter = adapter_for(settings | self.settings, provider)
        webhook = WebhookRequest(self.hook, self.query, self.headers, self.body)
        if isinstance(self.expected, list):
            assert adapter.read(webhook) == self.expected
            return
        status, words = self.expected
        with pytest.raises(WebhookError, match=words) as refusal:
            adapter.read(webhook)
        assert refusal.value.status == status


@dataclass
class Outbound:
    """An SMS and the provider's reply; the message id or the error and its words; what the request holds."""

    name: str
    reply: Reply
    expected: str | tuple
    body: bytes | str = TEXT
    path: str | None = None
    content: dict | bytes | None = None
    headers: dict = field(default_factory=dict)
    settings: dict = field(default_factory=dict)

    async def check(self, settings, provider):
        adapter = adapter_for(settings | self.settings, provider)
        provider.replies = [self.reply]
        try:
            outcome = await adapter.send(Sms(PHONE, self.body))
        except GatewayError as error:
            outcome = error
        await adapter.close()
        if isinstance(self.expected, str):
            assert outcome == self.expected
        else:
            kind, words = self.expected
            assert type(outcome) is kind
            assert words in str(outcome)
            assert PHONE[1:] not in str(outcome)
        [request] = provider.requests
        # httpx logs the URL, so a query may hold nothing but this constant.
        assert request.path.partition("?")[2] in ("", "skipPhoneValidation=true")
        assert self.path in (None, request.path)
        assert self.content is None or request.content == self.content
        assert {name: request.headers[name] for name in self.headers} == self.headers


def table(cases):
    def decorate(test):
        return pytest.mark.anyio(pytest.mark.parametrize("case", cases, ids=lambda case: case.name)(test))

    return decorate
