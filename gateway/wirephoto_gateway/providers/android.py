"""SMS Gateway for Android (capcom6): a phone with a SIM, and an HTTP server on it."""

import base64
import hmac
from collections.abc import Sequence
from typing import Any, Literal

import httpx

from wirephoto_gateway.config import ANDROID_PORT, HttpConfig, Port, Rate, Secret
from wirephoto_gateway.errors import WebhookError
from wirephoto_gateway.http_adapter import HttpAdapter
from wirephoto_gateway.sms import Event, Report, Sms
from wirephoto_gateway.webhook import WebhookRequest

_DELIVERED = {"sms:delivered": True, "sms:failed": False, "sms:cancelled": False}


class AndroidConfig(HttpConfig):
    provider: Literal["android"] = "android"
    transport: Literal["android", "text"] = "android"
    rate: Rate = 0.45  # past 30 a minute, Android asks for a tap on the screen
    username: str
    password: Secret
    signing_key: Secret
    android_port: Port = ANDROID_PORT


class AndroidAdapter(HttpAdapter[AndroidConfig]):
    def read(self, webhook: WebhookRequest) -> Sequence[Event]:
        """Each event names its kind, so either webhook takes any of them."""
        self._check_signature(webhook)
        document = webhook.json()
        try:
            return self._events(document["event"], document["payload"])
        except (ValueError, LookupError, TypeError, AttributeError):
            raise WebhookError(
                400, "the body is JSON of another API's shape; expected an event of SMS Gateway for Android"
            ) from None

    def _check_signature(self, webhook: WebhookRequest) -> None:
        # Any timestamp will do: it is the phone's clock, retries last days, and a replay is harmless.
        signed = webhook.body + webhook.headers.get("x-timestamp", "").encode()
        expected = hmac.digest(self.config.signing_key.get_secret_value().encode(), signed, "sha256").hex()
        if not hmac.compare_digest(
            webhook.headers.get("x-signature", "").lower().encode(), expected.encode()
        ):
            raise WebhookError(403, "X-Signature is missing or wrong; check signing_key")

    def _events(self, event: str, payload: dict[str, Any]) -> Sequence[Event]:
        if event in ("sms:received", "sms:data-received"):
            return [self._sms(payload)]
        if event in ("sms:batch:received", "sms:batch:data-received"):
            return [self._sms(message) for message in payload["messages"]]
        if event in _DELIVERED:
            return [Report(str(payload["messageId"]), _DELIVERED[event])]
        return []

    def _sms(self, payload: dict[str, Any]) -> Sms:
        body = base64.b64decode(payload["data"]) if "data" in payload else payload["message"]
        if not isinstance(body, bytes | str):
            raise TypeError("the message is not text")
        return self.arrived(payload.get("sender") or payload["phoneNumber"], body)

    async def submit(self, client: httpx.AsyncClient, sms: Sms) -> str:
        config = self.config
        message: dict[str, object] = {"phoneNumbers": [sms.number], "withDeliveryReport": True}
        if isinstance(sms.body, str):
            message["textMessage"] = {"text": sms.body}
        else:
            message["dataMessage"] = {
                "data": base64.b64encode(sms.body).decode(),
                "port": config.android_port,
            }
        credentials = (config.username, config.password.get_secret_value())
        # The app accepts any number, and then fails one that is not a mobile's, such as a short code.
        unchecked = {"skipPhoneValidation": "true"}
        response = await client.post("/message", params=unchecked, json=message, auth=credentials)
        if not response.is_success:
            raise self.refusal(response)
        return str(response.json()["id"])
