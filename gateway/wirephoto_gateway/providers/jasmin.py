"""Jasmin: its HTTP API out, an HTTP connector in."""

from collections.abc import Sequence
from typing import Literal

import httpx

from wirephoto_gateway.config import BaseUrl, HttpConfig, Rate, Secret, UrlSecret
from wirephoto_gateway.errors import TemporaryError
from wirephoto_gateway.http_adapter import THROTTLE_PAUSE, HttpAdapter
from wirephoto_gateway.sms import Event, Report, Sms
from wirephoto_gateway.webhook import Answer, WebhookRequest

# Jasmin reports these refusals by the SMS centre, and then submits the SMS again.
_RETRIED = ("ESME_RTHROTTLED", "ESME_RMSGQFUL", "ESME_RSYSERR", "ESME_RINVSCHED")
_NOT_FINAL = ("ESME_ROK", "ACCEPTD", "ENROUTE", *_RETRIED)


class JasminConfig(HttpConfig):
    provider: Literal["jasmin"] = "jasmin"
    # Its HTTP API cannot flag a port header, so it takes Android data SMS in but cannot send them.
    transport: Literal["binary", "text"] = "binary"
    rate: Rate = 10
    url: BaseUrl = "http://127.0.0.1:1401"
    username: str
    password: Secret
    secret: UrlSecret


class JasminAdapter(HttpAdapter[JasminConfig]):
    answer = Answer(b"ACK/Jasmin")

    def read(self, webhook: WebhookRequest) -> Sequence[Event]:
        webhook.check_secret(self.config.secret)
        fields = webhook.fields()
        if webhook.hook == "status":
            status = fields.text("message_status")
            return [] if status in _NOT_FINAL else [Report(fields.text("id"), status == "DELIVRD")]
        # Jasmin's manual gives the coding as a number; its code sends the raw byte.
        coding = fields.get("coding") or b"0"
        data_coding = fields.integer("coding") if coding.isdigit() else coding[0]
        return [self.arrived_raw(fields.text("from"), fields.hex("binary"), data_coding)]

    async def submit(self, client: httpx.AsyncClient, sms: Sms) -> str:
        config = self.config
        form = {
            "username": config.username,
            "password": config.password.get_secret_value(),
            "to": sms.number.removeprefix("+"),
        }
        if config.number:
            form["from"] = config.number.removeprefix("+")
        if isinstance(sms.body, bytes):
            form |= {"coding": "4", "hex-content": sms.body.hex()}
        else:
            form |= {"coding": "0", "content": sms.body}
        if config.public_url:
            url = f"{self.webhook_url('status')}?secret={config.secret.get_secret_value()}"
            form |= {"dlr": "yes", "dlr-level": "3", "dlr-method": "POST", "dlr-url": url}
        response = await client.post("/send", data=form)
        # Only the words tell these from bad credentials (403) and a missing route (412).
        if "throughput exceeded" in response.text or "no bound connectors" in response.text:
            raise TemporaryError(self.quote(response.text), pause=THROTTLE_PAUSE)
        if not response.is_success:
            raise self.refusal(response)
        verdict, message_id, _ = response.text.split('"')
        if verdict.strip() != "Success":
            raise ValueError("Jasmin accepts with Success")
        return message_id if config.public_url else ""
