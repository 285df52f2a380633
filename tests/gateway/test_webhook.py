from urllib.parse import parse_qsl

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.gateway.providers import test_africastalking, test_android, test_jasmin, test_kannel, test_vonage
from tests.gateway.providers.table import SECRET, as_json, form
from wirephoto_gateway.errors import WebhookError
from wirephoto_gateway.providers import build_adapter
from wirephoto_gateway.providers.africastalking import AfricasTalkingConfig
from wirephoto_gateway.providers.android import AndroidConfig
from wirephoto_gateway.providers.jasmin import JasminConfig
from wirephoto_gateway.providers.kannel import KannelConfig
from wirephoto_gateway.providers.vonage import VonageConfig
from wirephoto_gateway.sms import Event
from wirephoto_gateway.webhook import WebhookRequest, parse_form

CONFIGS = [
    AfricasTalkingConfig(**test_africastalking.SETTINGS),
    AndroidConfig(**test_android.SETTINGS, url="http://127.0.0.1:8080"),
    JasminConfig(**test_jasmin.SETTINGS),
    KannelConfig(**test_kannel.SETTINGS),
    VonageConfig(**test_vonage.SETTINGS | test_vonage.UNSIGNED_ACCOUNT),
]
NAMES = "from msisdn sender id messageId text message data hex binary udh coding type status message_status"
NAMES += " messages concat concat-ref concat-part concat-total"
WORDS = (
    st.sampled_from(["", "0", "1", "2", "00ff", "050003010201", "binary", "true", "9" * 5000, "²"])
    | st.text()
)
VALUES = WORDS | st.none() | st.integers() | st.lists(WORDS, max_size=2)
EVENTS = st.sampled_from(["sms:received", "sms:batch:received", "sms:failed"])


def all_fields(values):
    return st.fixed_dictionaries(dict.fromkeys(NAMES.split(), values))


BODIES = st.one_of(
    st.binary(),
    all_fields(WORDS | st.binary()).map(form),
    st.fixed_dictionaries({"event": EVENTS | VALUES, "payload": all_fields(VALUES) | VALUES}).map(as_json),
)


@given(st.dictionaries(st.text(min_size=1), st.binary()))
def test_a_form_keeps_every_byte(fields):
    assert dict(parse_form(form(fields))) == fields


@given(st.text("a=&+%20", max_size=20))
def test_a_ragged_form_reads_as_the_standard_library_reads_it(text):
    expected = parse_qsl(text, keep_blank_values=True, errors="surrogateescape")
    values = [value.encode(errors="surrogateescape") for name, value in expected if name]
    assert [value for _, value in parse_form(text.encode())] == values


@pytest.mark.parametrize("config", CONFIGS, ids=lambda config: config.provider)
@given(body=BODIES, hook=st.sampled_from(["inbound", "status"]))
def test_authentic_nonsense_gives_events_or_a_400(config, body, hook):
    webhook = WebhookRequest(hook, form({"secret": SECRET}), **test_android.signed(body))
    try:
        outcome = build_adapter("main", config).read(webhook)
    except WebhookError as error:
        outcome = error.status
    assert outcome == 400 or all(isinstance(event, Event) for event in outcome)
