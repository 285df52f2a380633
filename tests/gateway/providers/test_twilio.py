"""Every signature here is made by Twilio's own SDK."""

import base64

from hypothesis import given
from hypothesis import strategies as st
from twilio.request_validator import RequestValidator

from tests.gateway.mock_provider import Reply
from tests.gateway.providers.table import (
    OTHER_API,
    PHONE,
    PUBLIC_URL,
    SPELLINGS,
    TEXT,
    Inbound,
    Outbound,
    as_json,
    form,
    table,
)
from wirephoto_gateway.errors import PermanentError, TemporaryError, WebhookError
from wirephoto_gateway.providers.twilio import TwilioAdapter, TwilioConfig
from wirephoto_gateway.sms import Report, Sms
from wirephoto_gateway.webhook import WebhookRequest

SID = "AC" + "0" * 32
SETTINGS = {
    "provider": "twilio",
    "account_sid": SID,
    "auth_token": "token",
    "number": "+15550100000",
    "public_url": PUBLIC_URL,
}
MESSAGE = {"MessageSid": "SM1", "From": PHONE, "To": "+15550100000", "Body": TEXT, "FromCity": ""}
ARRIVED = [Sms(PHONE, TEXT)]
PATH = "/v1/gateways/main/"
SHARED = {"shared_key": "shared"}


def signed(fields=MESSAGE, *, base=PUBLIC_URL, hook="inbound", query=b"", key="token", algorithm=None):
    url = base + PATH + hook + (f"?{query.decode()}" if query else "")
    headers = {"x-twilio-signature": RequestValidator(key).compute_signature(url, fields, algorithm)}
    if algorithm:
        headers["x-twilio-webhooks-signature-settings"] = f"key=webhooks_sharedkey_1,algorithm={algorithm}"
    return {"hook": hook, "query": query, "body": form(fields), "headers": headers}


def report(status):
    return signed({"MessageSid": "SM1", "MessageStatus": status}, hook="status")


CASES = [
    *(Inbound(f"from {number!r}", ARRIVED, **signed(MESSAGE | {"From": number})) for number in SPELLINGS),
    Inbound("signed with the default port", ARRIVED, **signed(base=PUBLIC_URL + ":443")),
    Inbound(
        "signed with our port",
        ARRIVED,
        **signed(base=PUBLIC_URL + ":8443"),
        settings={"public_url": PUBLIC_URL + ":8443"},
    ),
    Inbound("signed without our port", ARRIVED, **signed(), settings={"public_url": PUBLIC_URL + ":8443"}),
    Inbound(
        "under a proxy's prefix",
        ARRIVED,
        **signed(base=PUBLIC_URL + "/sms"),
        settings={"public_url": PUBLIC_URL + "/sms"},
    ),
    Inbound("with a query", ARRIVED, **signed(query=b"site=a%20b")),
    Inbound("GET", ARRIVED, **signed({}, query=form(MESSAGE))),
    Inbound("shared key, SHA-256", ARRIVED, **signed(key="shared", algorithm="HMAC_SHA256"), settings=SHARED),
    Inbound("shared key, SHA-1", ARRIVED, **signed(key="shared", algorithm="HMAC_SHA1"), settings=SHARED),
    Inbound(
        "shared key not set", (403, "shared_key is not set"), **signed(key="shared", algorithm="HMAC_SHA256")
    ),
    Inbound("signed for the inner address", (403, "public_url"), **signed(base="http://127.0.0.1:8000")),
    Inbound("signed for the other webhook", (403, "wrong"), **signed(hook="status") | {"hook": "inbound"}),
    Inbound("wrong token", (403, "auth_token"), **signed(key="other")),
    Inbound("changed after signing", (403, "wrong"), **signed() | {"body": form(MESSAGE | {"Body": "x"})}),
    Inbound("unsigned", (403, "missing"), body=form(MESSAGE)),
    Inbound("signature not ASCII", (403, "wrong"), body=form(MESSAGE), headers={"x-twilio-signature": "é"}),
    Inbound("another API", (400, "another API"), body=as_json(OTHER_API)),
    Inbound("delivered", [Report("SM1", True)], **report("delivered")),
    Inbound("undelivered", [Report("SM1", False)], **report("undelivered")),
    Inbound("on its way", [], **report("sent")),
    Outbound(
        "send",
        Reply(201, {"sid": "SM1"}),
        "SM1",
        TEXT,
        f"/2010-04-01/Accounts/{SID}/Messages.json",
        {
            "From": "+15550100000",
            "To": PHONE,
            "Body": TEXT,
            "StatusCallback": f"{PUBLIC_URL}{PATH}status#rc=5&rp=all",
        },
        {"Authorization": "Basic " + base64.b64encode(f"{SID}:token".encode()).decode()},
    ),
    Outbound("throttled", Reply(429, {"code": 20429, "message": "Too many"}), (TemporaryError, "20429")),
    Outbound(
        "bad number",
        Reply(400, {"code": 21211, "message": f"Invalid 'To': {PHONE}"}),
        (PermanentError, "21211"),
    ),
    Outbound(
        "bad token", Reply(401, {"code": 20003, "message": "Authenticate"}), (PermanentError, "credentials")
    ),
    Outbound("outage", Reply(502, "<html>Bad gateway</html>"), (TemporaryError, "502")),
]


@table(CASES)
async def test_twilio(case, provider):
    await case.check(SETTINGS, provider)


@given(
    extra=st.dictionaries(st.text(min_size=1), st.text(), max_size=4),
    public=st.sampled_from(["", ":443", ":8443"]),
    signed_for=st.sampled_from(["", ":443", ":8443"]),
    key=st.sampled_from(["token", "other"]),
)
def test_accepts_just_what_the_sdk_accepts(extra, public, signed_for, key):
    fields = extra | MESSAGE
    request = signed(fields, base=PUBLIC_URL + signed_for, key=key)
    adapter = TwilioAdapter("main", TwilioConfig(**SETTINGS | {"public_url": PUBLIC_URL + public}))
    try:
        accepted = adapter.read(WebhookRequest(**request)) == ARRIVED
    except WebhookError:
        accepted = False
    url = f"{PUBLIC_URL}{public}{PATH}inbound"
    assert accepted == RequestValidator("token").validate(
        url, fields, request["headers"]["x-twilio-signature"]
    )
