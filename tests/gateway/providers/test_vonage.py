"""Every HMAC signature here is made by Vonage's own SDK, which does not make the plain MD5 hash."""

import hashlib

from hypothesis import given
from hypothesis import strategies as st
from vonage_http_client import Auth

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
from wirephoto_gateway.providers.vonage import VonageAdapter, VonageConfig
from wirephoto_gateway.sms import Report, Segment, Sms
from wirephoto_gateway.webhook import WebhookRequest

SETTINGS = {
    "provider": "vonage",
    "api_key": "key",
    "api_secret": "hunter22",
    "signature_secret": "signing",
    "number": "+447700900000",
}
MESSAGE = {"msisdn": PHONE[1:], "messageId": "0A1", "type": "text", "text": TEXT}
ARRIVED = [Sms(PHONE, TEXT)]
UNSIGNED_ACCOUNT = {"signature_secret": None, "secret": SECRET}
MD5_HASH = hashlib.md5(f"&messageId=0A1&msisdn={PHONE[1:]}&text={TEXT}&type=textsigning".encode()).hexdigest()
SENT = {
    "from": "447700900000",
    "to": PHONE[1:],
    "status-report-req": "1",
}


def signed(fields=MESSAGE, method="sha256", key="signing"):
    fields = fields | {"timestamp": 1790000000}
    signature = Auth(api_key="key", signature_secret=key, signature_method=method).sign_params(fields)
    return fields | {"sig": signature.upper()}


def binary(data, **more):
    return form(signed({"msisdn": PHONE[1:], "type": "binary", "data": data.hex()} | more))


def report(status):
    return {"hook": "status", "query": form(signed({"messageId": "0A1", "status": status}))}


def reply(status, **more):
    return Reply(200, {"message-count": "1", "messages": [{"status": status} | more]})


ACCEPTED = reply("0", **{"message-id": "0A1"})
CASES = [
    *(Inbound(f"byte {data[0]:02x}", [Sms(PHONE, data)], binary(data)) for data in AWKWARD),
    *(
        Inbound(f"from {number!r}", ARRIVED, form(signed(MESSAGE | {"msisdn": number})))
        for number in SPELLINGS
    ),
    *(
        Inbound(method, ARRIVED, form(signed(method=method)), settings={"signature_method": method})
        for method in ("md5", "sha1", "sha512")
    ),
    Inbound("md5hash", ARRIVED, form(MESSAGE | {"sig": MD5_HASH}), settings={"signature_method": "md5hash"}),
    Inbound("form", ARRIVED, body=form(signed())),
    Inbound("JSON", ARRIVED, body=as_json(signed())),
    Inbound("separators in a value", [Sms(PHONE, "a&b=c")], form(signed(MESSAGE | {"text": "a&b=c"}))),
    Inbound("port header apart", [Sms(PHONE, DATA)], binary(DATA, udh=PORT_HEADER.hex())),
    Inbound("port header in front", [Sms(PHONE, DATA)], binary(PORT_HEADER + DATA)),
    Inbound(
        "part of a long text",
        [Segment(ARRIVED[0], "7", 2, 3)],
        form(
            signed(MESSAGE | {"concat": "true", "concat-ref": "7", "concat-part": "2", "concat-total": "3"})
        ),
    ),
    Inbound("secret in the URL", ARRIVED, form(MESSAGE | {"secret": SECRET}), settings=UNSIGNED_ACCOUNT),
    Inbound(
        "secret and signature", ARRIVED, form(signed() | {"secret": SECRET}), settings={"secret": SECRET}
    ),
    Inbound("no secret in the URL", (403, "secret"), form(MESSAGE), settings=UNSIGNED_ACCOUNT),
    Inbound("unsigned", (403, "missing"), form(MESSAGE)),
    Inbound("wrong key", (403, "signature_secret"), form(signed(key="other"))),
    Inbound("wrong method", (403, "signature_method"), form(signed(method="md5"))),
    Inbound("changed after signing", (403, "wrong"), form(signed() | {"text": "x"})),
    Inbound("Messages API, nested", (400, "not Messages API"), body=as_json(OTHER_API)),
    Inbound(
        "Messages API, flat", (400, "not Messages API"), body=as_json({"message_uuid": "1", "text": "Ab3"})
    ),
    Inbound("delivered", [Report("0A1", True)], **report("delivered")),
    Inbound("expired", [Report("0A1", False)], **report("expired")),
    Inbound("on its way", [], **report("buffered")),
    Outbound(
        "send text",
        ACCEPTED,
        "0A1",
        TEXT,
        "/sms/json",
        SENT | {"type": "text", "text": TEXT},
        {"Authorization": Auth("key", "hunter22").create_basic_auth_string()},
    ),
    Outbound(
        "send bytes",
        ACCEPTED,
        "0A1",
        DATA,
        content=SENT | {"type": "binary", "body": DATA.hex()},
        settings={"transport": "binary"},
    ),
    Outbound(
        "to an app",
        ACCEPTED,
        "0A1",
        DATA,
        content=SENT | {"type": "binary", "body": DATA.hex(), "udh": PORT_HEADER.hex()},
        settings={"transport": "android"},
    ),
    Outbound(
        "throttled", reply("1", **{"error-text": "Throughput Rate Exceeded"}), (TemporaryError, "Throughput")
    ),
    Outbound(
        "bad credentials",
        reply("4", **{"error-text": "Bad Credentials"}),
        (PermanentError, "Bad Credentials"),
    ),
    Outbound("outage", Reply(500), (TemporaryError, "500")),
    Outbound("not Vonage", Reply(200, {"messages": []}), (TemporaryError, "check url")),
]


@table(CASES)
async def test_vonage(case, provider):
    await case.check(SETTINGS, provider)


@given(
    text=st.text(),
    method=st.sampled_from(["md5", "sha1", "sha256", "sha512"]),
    encode=st.sampled_from([form, as_json]),
)
def test_accepts_whatever_the_sdk_signs(text, method, encode):
    adapter = VonageAdapter("main", VonageConfig(**SETTINGS, signature_method=method))
    body = encode(signed(MESSAGE | {"text": text}, method))
    assert adapter.read(WebhookRequest("inbound", b"", {}, body)) == [Sms(PHONE, text)]
