"""Africa's Talking, which carries text only."""

from collections.abc import Sequence
from typing import Literal

import httpx

from wirephoto_gateway.config import BaseUrl, HttpConfig, Rate, Secret, UrlSecret
from wirephoto_gateway.errors import PermanentError, TemporaryError
from wirephoto_gateway.http_adapter import HttpAdapter
from wirephoto_gateway.sms import Event, Report, Sms
from wirephoto_gateway.webhook import WebhookRequest

_DELIVERED = {
    "Success": True,
    "Failed": False,
    "Rejected": False,
    "Expired": False,
    "AbsentSubscriber": False,
}
_ACCEPTED = (100, 101, 102)
_TEMPORARY = (500, 501)  # their own error, their carrier link's error


class AfricasTalkingConfig(HttpConfig):
    provider: Literal["africastalking"] = "africastalking"
    transport: Literal["text"] = "text"
    rate: Rate = 5
    url: BaseUrl = "https://api.africastalking.com"
    username: str
    api_key: Secret
    secret: UrlSecret


class AfricasTalkingAdapter(HttpAdapter[AfricasTalkingConfig]):
    def read(self, webhook: WebhookRequest) -> Sequence[Event]:
        webhook.check_secret(self.config.secret)
        fields = webhook.fields()
        if webhook.hook == "status":
            delivered = _DELIVERED.get(fields.text("status"))
            return [] if delivered is None else [Report(fields.text("id"), delivered)]
        return [self.arrived(fields.text("from"), fields.text("text"))]

    async def submit(self, client: httpx.AsyncClient, sms: Sms) -> str:
        config = self.config
        form = {"username": config.username, "to": sms.number, "message": sms.body, "bulkSMSMode": "1"}
        if config.number:
            form["from"] = config.number
        headers = {"apiKey": config.api_key.get_secret_value(), "Accept": "application/json"}
        response = await client.post("/version1/messaging", data=form, headers=headers)
        if not response.is_success:
            raise self.refusal(response)
        outcome = response.json()["SMSMessageData"]
        if not outcome["Recipients"]:
            raise PermanentError(self.quote(str(outcome["Message"])))
        recipient = outcome["Recipients"][0]
        code = int(recipient["statusCode"])
        if code in _ACCEPTED:
            return str(recipient["messageId"])
        reason = self.quote(f"{recipient['status']} (Africa's Talking status {code})")
        raise TemporaryError(reason) if code in _TEMPORARY else PermanentError(reason)
