from tests.gateway.mock_provider import Reply
from tests.gateway.providers.table import (
    AWKWARD,
    DATA,
    OTHER_API,
    PHONE,
    PORT_HEADER,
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
    "provider": "kannel",
    "username": "wirephoto",
    "password": "p+ss word",
    "secret": SECRET,
    "number": "4040",
}
ACCEPTED = Reply(202, "0: Accepted for delivery")


def query(data=DATA, **changes):
    return form(
        {"secret": SECRET, "from": PHONE, "coding": 1, "udh": "", "hex": data.hex().upper()} | changes
    )


def report(status):
    return {"hook": "status", "query": form({"secret": SECRET, "id": "m1", "status": status})}


CASES = [
    *(Inbound(f"byte {data[0]:02x}", [Sms(PHONE, data)], query(data)) for data in AWKWARD),
    *(Inbound(f"from {number!r}", [Sms(PHONE, DATA)], query(**{"from": number})) for number in SPELLINGS),
    Inbound("unescaped plus", [Sms(PHONE, DATA)], query().replace(b"%2B", b"+")),
    Inbound("text", [Sms(PHONE, "ID " + TEXT)], query(b"ID " + TEXT.encode(), coding=0)),
    Inbound("UCS-2", [Sms(PHONE, "Ab3 é")], query("Ab3 é".encode("utf-16-be"), coding=2)),
    Inbound("port header apart", [Sms(PHONE, DATA)], query(udh=PORT_HEADER)),
    Inbound("port header in front", [Sms(PHONE, DATA)], query(PORT_HEADER + DATA)),
    Inbound("coding unknown", [Sms(PHONE, TEXT)], query(TEXT.encode(), coding=-1)),
    Inbound(
        "coding unknown, in a part",
        [Segment(Sms(PHONE, "Ab3"), "07", 1, 2)],
        query(b"Ab3", coding=-1, udh=b"\5\0\3\7\2\1"),
    ),
    Inbound("wrong secret", (403, "secret"), query(secret=SECRET[::-1])),
    Inbound("no secret", (403, "secret"), query(secret="")),
    Inbound("not hex", (400, "not hexadecimal"), query(hex="%a")),
    Inbound(
        "field missing", (400, "'hex' is missing"), form({"secret": SECRET, "from": PHONE, "text": "Ab3"})
    ),
    Inbound("another API", (400, "another API"), form({"secret": SECRET}), as_json(OTHER_API)),
    Inbound("delivered", [Report("m1", True)], **report(1)),
    Inbound("failed", [Report("m1", False)], **report(2)),
    Inbound("rejected", [Report("m1", False)], **report(16)),
    Inbound("on its way", [], **report(8)),
    Outbound(
        "binary",
        ACCEPTED,
        "",
        DATA,
        "/cgi-bin/sendsms",
        DATA,
        {
            "X-Kannel-To": PHONE,
            "X-Kannel-From": "4040",
            "X-Kannel-Coding": "1",
            "X-Kannel-UDH": None,
            "X-Kannel-Password": "p+ss word",
        },
    ),
    Outbound("send text", ACCEPTED, "", content=TEXT.encode(), headers={"X-Kannel-Coding": "0"}),
    Outbound(
        "to an app",
        ACCEPTED,
        "",
        DATA,
        headers={"X-Kannel-UDH": "%06%05%04%D1%EB%00%00"},
        settings={"transport": "android"},
    ),
    Outbound("link down", Reply(202, "3: Queued for later delivery"), ""),
    Outbound(
        "bad password", Reply(403, "Authorization failed for sendsms"), (PermanentError, "Authorization")
    ),
    Outbound(
        "no number",
        Reply(400, "Sender missing and no global set, rejected"),
        (PermanentError, "KANNEL_NUMBER"),
    ),
    Outbound("queue full", Reply(503, "Temporal failure, try again later."), (TemporaryError, "Temporal")),
    Outbound("not Kannel", Reply(200, "<html>Sign in to this network</html>"), (TemporaryError, "check url")),
]


@table(CASES)
async def test_kannel(case, provider):
    await case.check(SETTINGS, provider)
