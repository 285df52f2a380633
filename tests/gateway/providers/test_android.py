import base64
import hmac

from tests.gateway.mock_provider import Reply
from tests.gateway.providers.table import (
    AWKWARD,
    DATA,
    OTHER_API,
    PHONE,
    PORT_HEADER,
    SPELLINGS,
    TEXT,
    Inbound,
    Outbound,
    as_json,
    table,
)
from wirephoto_gateway.errors import PermanentError, TemporaryError
from wirephoto_gateway.sms import Report, Sms

SETTINGS = {"provider": "android", "username": "sms", "password": "hunter22", "signing_key": "signing"}
ARRIVED = [Sms(PHONE, TEXT)]
ACCEPTED = Reply(202, {"id": "m1", "state": "Pending"})
SENT = {"phoneNumbers": [PHONE], "withDeliveryReport": True}


def signed(body, key=b"signing"):
    signature = hmac.new(
        key, body + b"946684800", "sha256"
    ).hexdigest()  # from a phone that thinks it is 2000
    return {"body": body, "headers": {"x-signature": signature, "x-timestamp": "946684800"}}


def event(name, **payload):
    return signed(as_json({"deviceId": "d1", "event": name, "payload": payload}))


def encoded(data):
    return base64.b64encode(data).decode()


def data_event(data):
    return event("sms:data-received", sender=PHONE, data=encoded(data))


TEXT_EVENT = event("sms:received", sender=PHONE, message=TEXT)
CASES = [
    *(Inbound(f"byte {data[0]:02x}", [Sms(PHONE, data)], **data_event(data)) for data in AWKWARD),
    *(
        Inbound(f"from {number!r}", ARRIVED, **event("sms:received", sender=number, message=TEXT))
        for number in SPELLINGS
    ),
    Inbound("an older app", ARRIVED, **event("sms:received", phoneNumber=PHONE, message=TEXT)),
    Inbound("port header in front", [Sms(PHONE, DATA)], **data_event(PORT_HEADER + DATA)),
    Inbound(
        "batch", ARRIVED * 2, **event("sms:batch:received", messages=[{"sender": PHONE, "message": TEXT}] * 2)
    ),
    Inbound("ping", [], **event("system:ping")),
    Inbound("delivered", [Report("m1", True)], **event("sms:delivered", messageId="m1"), hook="status"),
    Inbound("failed, at the other webhook", [Report("m1", False)], **event("sms:failed", messageId="m1")),
    Inbound("wrong key", (403, "signing_key"), **signed(TEXT_EVENT["body"], b"other")),
    Inbound(
        "other timestamp",
        (403, "wrong"),
        body=TEXT_EVENT["body"],
        headers=TEXT_EVENT["headers"] | {"x-timestamp": "1"},
    ),
    Inbound("unsigned", (403, "missing"), body=TEXT_EVENT["body"]),
    Inbound("another API", (400, "another API"), **signed(as_json(OTHER_API))),
    Inbound("message not text", (400, "another API"), **event("sms:received", sender=PHONE, message={})),
    Inbound("sender not text", (400, "another API"), **event("sms:received", sender=7, message=TEXT)),
    Inbound("cut short", (400, "not valid JSON"), **signed(TEXT_EVENT["body"][:-5])),
    Inbound("nested without end", (400, "not valid JSON"), **signed(b"[" * 100_000)),
    Outbound(
        "send text",
        ACCEPTED,
        "m1",
        TEXT,
        "/message?skipPhoneValidation=true",
        SENT | {"textMessage": {"text": TEXT}},
        {"Authorization": "Basic " + encoded(b"sms:hunter22")},
    ),
    Outbound(
        "send bytes",
        ACCEPTED,
        "m1",
        DATA,
        content=SENT | {"dataMessage": {"data": encoded(DATA), "port": 53739}},
    ),
    Outbound("bad password", Reply(401), (PermanentError, "credentials")),
    Outbound("queue full", Reply(503, {"message": "queue limit"}), (TemporaryError, "queue limit")),
]


@table(CASES)
async def test_android(case, provider):
    await case.check(SETTINGS, provider)
