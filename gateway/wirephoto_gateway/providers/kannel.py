"""Kannel: the sendsms interface out, an sms-service's get-url in."""

import secrets
from collections.abc import Sequence
from typing import Literal
from urllib.parse import quote

import httpx

from wirephoto_gateway.config import ANDROID_PORT, BaseUrl, HttpConfig, Port, Rate, Secret, UrlSecret
from wirephoto_gateway.errors import PermanentError
from wirephoto_gateway.http_adapter import HttpAdapter
from wirephoto_gateway.sms import Event, Report, Sms, Transport, port_header
from wirephoto_gateway.user_data import DEFAULT_ALPHABET, under_header
from wirephoto_gateway.webhook import WebhookRequest

# Kannel's kinds of delivery report.
_DELIVERED = 1
_FAILED = 2
_REJECTED = 16
_EXPIRED = 34
_ENCODINGS = {0: "utf-8", 2: "utf-16-be"}  # by Kannel's coding; 1 is binary
_CODING_UNKNOWN = b"-1"  # when the link to the carrier did not say


class KannelConfig(HttpConfig):
    provider: Literal["kannel"] = "kannel"
    transport: Transport = "binary"
    rate: Rate = 10
    url: BaseUrl = "http://127.0.0.1:13013"
    username: str
    password: Secret
    secret: UrlSecret
    smsc: str = ""
    android_port: Port = ANDROID_PORT


class KannelAdapter(HttpAdapter[KannelConfig]):
    def read(self, webhook: WebhookRequest) -> Sequence[Event]:
        webhook.check_secret(self.config.secret)
        fields = webhook.fields()
        if webhook.hook == "status":
            status = fields.integer("status")
            final = status in (_DELIVERED, _FAILED, _REJECTED, _EXPIRED)
            return [Report(fields.text("id"), status == _DELIVERED)] if final else []
        data, header = fields.hex("hex"), fields.get("udh", b"")
        if fields["coding"] == _CODING_UNKNOWN:
            number = fields.text("from")
            return [self.arrived_raw(number, header + data, DEFAULT_ALPHABET, has_header=bool(header))]
        encoding = _ENCODINGS.get(fields.integer("coding"))
        sms = self.arrived(fields.text("from"), data.decode(encoding, "replace") if encoding else data)
        return [under_header(sms, header)]

    async def submit(self, client: httpx.AsyncClient, sms: Sms) -> str:
        config = self.config
        binary = isinstance(sms.body, bytes)
        options = {
            "Username": config.username,
            "Password": config.password.get_secret_value(),
            "From": config.number,
            "To": sms.number,
            "SMSC": config.smsc,
            "Coding": "1" if binary else "0",
        }
        if binary and config.transport == "android":
            options["UDH"] = quote(port_header(config.android_port), safe="")
        # Kannel names no message, so we do, in the URL that it calls with the report.
        message_id = secrets.token_hex(12) if config.public_url else ""
        if message_id:
            query = f"secret={config.secret.get_secret_value()}&id={message_id}&status=%d"
            options["DLR-Url"] = f"{self.webhook_url('status')}?{query}"
            options["DLR-Mask"] = str(_DELIVERED | _FAILED | _REJECTED)
        headers = {f"X-Kannel-{name}".encode(): value.encode() for name, value in options.items() if value}
        headers[b"Content-Type"] = b"application/octet-stream" if binary else b"text/plain"
        response = await client.post("/cgi-bin/sendsms", headers=headers, content=sms.body)
        if response.is_success and response.status_code != 202:
            raise ValueError("Kannel accepts with 202")
        if "Sender missing" in response.text:
            raise PermanentError(
                "Kannel needs a sender: set the gateway's number (KANNEL_NUMBER with Compose)"
            )
        if not response.is_success:
            raise self.refusal(response)
        return message_id
