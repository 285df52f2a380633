"""Twilio Programmable Messaging, which carries text only."""

import base64
import hmac
import re
from collections.abc import Sequence
from typing import Literal, get_args
from urllib.parse import urlsplit

import httpx
from pydantic import Field

from wirephoto_gateway.config import BaseUrl, HttpConfig, Rate, Secret
from wirephoto_gateway.errors import WebhookError
from wirephoto_gateway.http_adapter import HttpAdapter
from wirephoto_gateway.sms import Event, Report, Sms
from wirephoto_gateway.webhook import Answer, Fields, Hook, WebhookRequest, parse_form

_DELIVERED = {"delivered": True, "undelivered": False, "failed": False}
_DIGESTS = {"HMAC_SHA1": "sha1", "HMAC_SHA256": "sha256"}
_ALGORITHM = re.compile(r"algorithm\s*=\s*([^,\s]+)")
_RETRY_ON_ANY_FAILURE = "#rc=5&rp=all"


class TwilioConfig(HttpConfig):
    provider: Literal["twilio"] = "twilio"
    transport: Literal["text"] = "text"
    rate: Rate = 1
    url: BaseUrl = "https://api.twilio.com"
    public_url: BaseUrl
    number: str = Field(min_length=1)
    account_sid: str = Field(pattern=r"^AC[0-9a-fA-F]{32}$")
    auth_token: Secret
    shared_key: Secret | None = None
    """The secret of the shared key, where a webhook rule has Twilio sign with one."""


class TwilioAdapter(HttpAdapter[TwilioConfig]):
    answer = Answer(b'<?xml version="1.0" encoding="UTF-8"?><Response/>', "text/xml")

    def __init__(self, name: str, config: TwilioConfig) -> None:
        super().__init__(name, config)
        self._signed_urls = {hook: _spellings(self.webhook_url(hook)) for hook in get_args(Hook)}

    def read(self, webhook: WebhookRequest) -> Sequence[Event]:
        form = webhook.form()
        self._check_signature(webhook, form)
        fields = Fields(form or parse_form(webhook.query))
        if webhook.hook == "status":
            delivered = _DELIVERED.get(fields.text("MessageStatus"))
            return [] if delivered is None else [Report(fields.text("MessageSid"), delivered)]
        return [self.arrived(fields.text("From"), fields.text("Body"))]

    def _check_signature(self, webhook: WebhookRequest, form: list[tuple[str, bytes]]) -> None:
        key, digest = self._signing_key(webhook)
        query = b"?" + webhook.query if webhook.query else b""
        signed = query + b"".join([name.encode() + value for name, value in sorted(set(form))])
        given = webhook.headers.get("x-twilio-signature", "").encode()
        for url in self._signed_urls[webhook.hook]:
            if hmac.compare_digest(given, base64.b64encode(hmac.digest(key, url + signed, digest))):
                return
        raise WebhookError(403, "X-Twilio-Signature is missing or wrong; check auth_token and public_url")

    def _signing_key(self, webhook: WebhookRequest) -> tuple[bytes, str]:
        settings = webhook.headers.get("x-twilio-webhooks-signature-settings")
        if not settings:
            return self.config.auth_token.get_secret_value().encode(), "sha1"
        if self.config.shared_key is None:
            raise WebhookError(403, "Twilio signs with a shared key, and shared_key is not set")
        named = _ALGORITHM.search(settings)
        digest = _DIGESTS.get(named[1].upper() if named else "HMAC_SHA1")
        if digest is None:
            raise WebhookError(403, "the signature's algorithm is neither HMAC_SHA1 nor HMAC_SHA256")
        return self.config.shared_key.get_secret_value().encode(), digest

    async def submit(self, client: httpx.AsyncClient, sms: Sms) -> str:
        config = self.config
        response = await client.post(
            f"/2010-04-01/Accounts/{config.account_sid}/Messages.json",
            auth=(config.account_sid, config.auth_token.get_secret_value()),
            data={
                "From": config.number,
                "To": sms.number,
                "Body": sms.body,
                "StatusCallback": self.webhook_url("status") + _RETRY_ON_ANY_FAILURE,
            },
        )
        if not response.is_success:
            raise self.refusal(response, _complaint(response))
        return str(response.json()["sid"])


def _spellings(url: str) -> tuple[bytes, bytes]:
    """Twilio signs the public URL sometimes without its port and sometimes with it."""
    parts = urlsplit(url)
    host = parts.netloc.removesuffix(f":{parts.port}")
    port = parts.port or (443 if parts.scheme == "https" else 80)
    return parts._replace(netloc=host).geturl().encode(), parts._replace(
        netloc=f"{host}:{port}"
    ).geturl().encode()


def _complaint(response: httpx.Response) -> str | None:
    try:
        return "{message} (Twilio error {code})".format_map(response.json())
    except (ValueError, LookupError, TypeError):
        return None
