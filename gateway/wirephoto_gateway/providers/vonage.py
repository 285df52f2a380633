"""Vonage's SMS API. Its Messages API is another thing, with other webhooks."""

import hashlib
import hmac
import json
from collections.abc import Sequence
from typing import Literal, Self

import httpx
from pydantic import Field, SecretStr, model_validator

from wirephoto_gateway.config import ANDROID_PORT, BaseUrl, HttpConfig, Port, Rate, Secret, UrlSecret
from wirephoto_gateway.errors import PermanentError, TemporaryError, WebhookError
from wirephoto_gateway.http_adapter import THROTTLE_PAUSE, HttpAdapter
from wirephoto_gateway.sms import Event, Report, Sms, Transport, port_header
from wirephoto_gateway.user_data import as_segment, under_header
from wirephoto_gateway.webhook import Fields, WebhookRequest, parse_form

_DELIVERED = {"delivered": True, "expired": False, "failed": False, "rejected": False}
_TEMPORARY = ("1", "5", "10")  # throttled, internal error, too many binds
_SEPARATORS = bytes.maketrans(b"&=", b"__")


class VonageConfig(HttpConfig):
    provider: Literal["vonage"] = "vonage"
    transport: Transport = "text"
    rate: Rate = 1
    url: BaseUrl = "https://rest.nexmo.com"
    number: str = Field(min_length=1)
    api_key: str
    api_secret: Secret
    signature_secret: Secret | None = None
    signature_method: Literal["md5hash", "md5", "sha1", "sha256", "sha512"] = "sha256"
    secret: UrlSecret | None = None
    """For accounts on which Vonage has not turned on signed webhooks."""
    android_port: Port = ANDROID_PORT

    @model_validator(mode="after")
    def _webhooks_are_authenticated(self) -> Self:
        if self.signature_secret is None and self.secret is None:
            raise ValueError("set signature_secret, or secret if the account's webhooks are not signed")
        return self


class VonageAdapter(HttpAdapter[VonageConfig]):
    def read(self, webhook: WebhookRequest) -> Sequence[Event]:
        if self.config.secret is not None:
            webhook.check_secret(self.config.secret)
        fields = _fields(webhook)
        if self.config.signature_secret is not None:
            self._check_signature(fields, self.config.signature_secret)
        if webhook.hook == "status":
            delivered = _DELIVERED.get(fields.text("status"))
            return [] if delivered is None else [Report(fields.text("messageId"), delivered)]
        if fields.get("type") == b"binary":
            sms = self.arrived(fields.text("msisdn"), fields.hex("data"))
            return [under_header(sms, fields.hex("udh")) if "udh" in fields else sms]
        sms = self.arrived(fields.text("msisdn"), fields.text("text"))
        if fields.get("concat") == b"true":
            index, total = fields.integer("concat-part"), fields.integer("concat-total")
            return [as_segment(sms, fields.text("concat-ref"), index=index, total=total)]
        return [sms]

    def _check_signature(self, fields: Fields, secret: SecretStr) -> None:
        given = fields.pop("sig", b"").lower()
        signed = b"".join(
            [
                b"&%b=%b" % (name.encode(), value.translate(_SEPARATORS))
                for name, value in sorted(fields.items())
            ]
        )
        key, method = secret.get_secret_value().encode(), self.config.signature_method
        expected = (
            hashlib.md5(signed + key).digest() if method == "md5hash" else hmac.digest(key, signed, method)
        )
        if not hmac.compare_digest(given, expected.hex().encode()):
            raise WebhookError(403, "sig is missing or wrong; check signature_secret and signature_method")

    async def submit(self, client: httpx.AsyncClient, sms: Sms) -> str:
        config = self.config
        form = {
            "from": config.number.removeprefix("+"),
            "to": sms.number.removeprefix("+"),
            "status-report-req": "1",
        }
        if isinstance(sms.body, str):
            form |= {"type": "text", "text": sms.body}
        else:
            form |= {"type": "binary", "body": sms.body.hex()}
            if config.transport == "android":
                form["udh"] = port_header(config.android_port).hex()
        credentials = (config.api_key, config.api_secret.get_secret_value())
        response = await client.post("/sms/json", data=form, auth=credentials)
        if not response.is_success:
            raise self.refusal(response)
        message = response.json()["messages"][0]
        status = str(message["status"])
        if status == "0":
            return str(message["message-id"])
        reason = self.quote(f"{message.get('error-text', 'refused')} (Vonage status {status})")
        raise TemporaryError(reason, pause=THROTTLE_PAUSE) if status in _TEMPORARY else PermanentError(reason)


def _fields(webhook: WebhookRequest) -> Fields:
    """What Vonage sent, by whichever of GET, form and JSON the account is set to."""
    if not webhook.has_json:
        return Fields(webhook.form() or [pair for pair in parse_form(webhook.query) if pair[0] != "secret"])
    document = webhook.json()
    if "message_uuid" in document or any(isinstance(value, dict | list) for value in document.values()):
        raise WebhookError(
            400,
            "the body is JSON of another API's shape; set the Vonage account to SMS API, not Messages API",
        )
    return Fields(
        (name, (value if isinstance(value, str) else json.dumps(value)).encode())
        for name, value in document.items()
    )
