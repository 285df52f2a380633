from tests.gateway.mock_provider import Reply
from tests.gateway.providers.table import (
    OTHER_API,
    PHONE,
    SECRET,
    SPELLINGS,
    TEXT,
    Inbound,
    Outbound,
    as_json,
    form,
    table,
)
from wirephoto_gateway.errors import PermanentError, TemporaryError
from wirephoto_gateway.sms import Report, Sms

SETTINGS = {
    "provider": "africastalking",
    "username": "bank",
    "api_key": "atsk_1",
    "secret": SECRET,
    "number": 40404,
}
KEY = form({"secret": SECRET})
MESSAGE = {"id": "a1", "from": PHONE, "to": "40404", "text": TEXT, "date": "2026-05-03T17:04:45Z"}
ARRIVED = [Sms(PHONE, TEXT)]


def report(status):
    return {"hook": "status", "query": KEY, "body": form({"id": "ATXid_1", "status": status})}


def reply(code, status):
    recipient = {"statusCode": code, "status": status, "number": PHONE, "messageId": "ATXid_1"}
    return Reply(201, {"SMSMessageData": {"Message": "Sent to 1/1", "Recipients": [recipient]}})


CASES = [
    *(Inbound(f"from {number!r}", ARRIVED, KEY, form(MESSAGE | {"from": number})) for number in SPELLINGS),
    Inbound("the date's other spelling", ARRIVED, KEY, form(MESSAGE | {"date": "2026-05-03 17:04:45"})),
    Inbound("keyword", [Sms(PHONE, "ID Ab3")], KEY, form(MESSAGE | {"text": "ID Ab3"})),
    Inbound("text that is not UTF-8", [Sms(PHONE, "A\ufffd")], KEY, form(MESSAGE | {"text": b"A\xff"})),
    Inbound("secret in the body", (403, "secret"), b"", form(MESSAGE | {"secret": SECRET})),
    Inbound("another API", (400, "another API"), KEY, as_json(OTHER_API)),
    Inbound("delivered", [Report("ATXid_1", True)], **report("Success")),
    Inbound("failed", [Report("ATXid_1", False)], **report("Failed")),
    Inbound("on its way", [], **report("Buffered")),
    Outbound(
        "send",
        reply(101, "Success"),
        "ATXid_1",
        TEXT,
        "/version1/messaging",
        {"username": "bank", "to": PHONE, "from": "40404", "message": TEXT, "bulkSMSMode": "1"},
        {"apiKey": "atsk_1", "Accept": "application/json"},
    ),
    Outbound("queued", reply(102, "Queued"), "ATXid_1"),
    Outbound("no credit", reply(405, "InsufficientBalance"), (PermanentError, "InsufficientBalance")),
    Outbound("their link is down", reply(501, "GatewayError"), (TemporaryError, "GatewayError")),
    Outbound(
        "bad sender",
        Reply(201, {"SMSMessageData": {"Message": "InvalidSenderId", "Recipients": []}}),
        (PermanentError, "InvalidSenderId"),
    ),
    Outbound(
        "bad key", Reply(401, "The supplied authentication is invalid"), (PermanentError, "credentials")
    ),
]


@table(CASES)
async def test_africastalking(case, provider):
    await case.check(SETTINGS, provider)
