from tests.gateway.mock_provider import Reply
from tests.gateway.providers.table import (
    AWKWARD,
    DATA,
    OTHER_API,
    PHONE,
    PORT_HEADER,
    PUBLIC_URL,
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
from wirephoto_gateway.sms import Report, Segment, Sms

SETTINGS = {
    "provider": "jasmin",
    "username": "wirephoto",
    "password": "hunter22",
    "secret": SECRET,
    "number": "4040",
}
KEY = form({"secret": SECRET})
ACCEPTED = Reply(200, 'Success "07033084-5cfd"')
SENT = {"username": "wirephoto", "password": "hunter22", "to": PHONE[1:], "from": "4040"}


def message(data=DATA, **changes):
    return form(
        {
            "id": "a1",
            "from": PHONE[1:],
            "to": "4040",
            "content": data,
            "binary": data.hex(),
            "coding": b"\x04",
        }
        | changes
    )


def report(status):
    return {"hook": "status", "query": KEY, "body": form({"id": "m1", "level": 2, "message_status": status})}


CASES = [
    *(Inbound(f"byte {data[0]:02x}", [Sms(PHONE, data)], KEY, message(data)) for data in AWKWARD),
    *(
        Inbound(f"from {number!r}", [Sms(PHONE, DATA)], KEY, message(**{"from": number}))
        for number in SPELLINGS
    ),
    Inbound("GET", [Sms(PHONE, DATA)], KEY + b"&" + message()),
    Inbound("coding as a number", [Sms(PHONE, DATA)], KEY, message(coding=4)),
    Inbound("coding with a message class", [Sms(PHONE, DATA)], KEY, message(coding=b"\xf5")),
    Inbound("text", [Sms(PHONE, TEXT)], KEY, message(TEXT.encode(), coding=b"\x00")),
    Inbound("port header in front", [Sms(PHONE, DATA)], KEY, message(PORT_HEADER + DATA)),
    Inbound(
        "16-bit part header in front",
        [Segment(Sms(PHONE, "Ab3"), "012a", 2, 3)],
        KEY,
        message(bytes.fromhex("060804012a0302") + b"Ab3", coding=b"\x00"),
    ),
    Inbound(
        "port and part header in front",
        [Segment(Sms(PHONE, DATA), "2a", 2, 2)],
        KEY,
        message(bytes.fromhex("0b0504d1eb000000032a0202") + DATA),
    ),
    Inbound("no secret", (403, "secret"), b"", message()),
    Inbound("another API", (400, "another API"), KEY, as_json(OTHER_API)),
    Inbound("delivered", [Report("m1", True)], **report("DELIVRD")),
    Inbound("undelivered", [Report("m1", False)], **report("UNDELIV")),
    Inbound("refused by the centre", [Report("m1", False)], **report("ESME_RINVDSTADR")),
    Inbound("throttled by the centre, and retried", [], **report("ESME_RTHROTTLED")),
    Inbound("centre's queue full, and retried", [], **report("ESME_RMSGQFUL")),
    Inbound("taken by the centre", [], **report("ESME_ROK")),
    Outbound("binary", ACCEPTED, "", DATA, "/send", SENT | {"coding": "4", "hex-content": DATA.hex()}),
    Outbound(
        "text with a report",
        ACCEPTED,
        "07033084-5cfd",
        content=SENT
        | {
            "coding": "0",
            "content": TEXT,
            "dlr": "yes",
            "dlr-level": "3",
            "dlr-method": "POST",
            "dlr-url": f"{PUBLIC_URL}/v1/gateways/main/status?secret={SECRET}",
        },
        settings={"public_url": PUBLIC_URL + "/"},
    ),
    Outbound("throttled", Reply(403, 'Error "User throughput exceeded"'), (TemporaryError, "throughput")),
    Outbound(
        "bad password", Reply(403, 'Error "Authentication failure"'), (PermanentError, "Authentication")
    ),
    Outbound("no route", Reply(412, 'Error "No route found"'), (PermanentError, "No route")),
    Outbound(
        "links down", Reply(412, 'Error "Failover route has no bound connectors"'), (TemporaryError, "bound")
    ),
    Outbound(
        "password echoed", Reply(400, 'Error "invalid value: [hunter22]"'), (PermanentError, "[[secret]]")
    ),
    Outbound("not Jasmin", Reply(200, '<a href="/login">'), (TemporaryError, "check url")),
]


@table(CASES)
async def test_jasmin(case, provider):
    await case.check(SETTINGS, provider)
