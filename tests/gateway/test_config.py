import pytest
from pydantic import TypeAdapter, ValidationError

from tests.gateway.providers import (
    test_africastalking,
    test_android,
    test_jasmin,
    test_kannel,
    test_twilio,
    test_vonage,
)
from wirephoto_gateway import GatewayConfig

validate = TypeAdapter(GatewayConfig).validate_python
KANNEL = test_kannel.SETTINGS


@pytest.mark.parametrize(
    ("settings", "secret"),
    [
        (test_africastalking.SETTINGS, "secret"),
        (test_android.SETTINGS | {"url": "http://127.0.0.1:8080"}, "signing_key"),
        (test_jasmin.SETTINGS, "secret"),
        (KANNEL, "secret"),
        (test_twilio.SETTINGS, "auth_token"),
        (test_vonage.SETTINGS, "signature_secret"),
        ({"provider": "smpp", "host": "127.0.0.1", "system_id": "a", "password": "hunter22"}, "password"),
    ],
    ids=lambda value: value["provider"] if isinstance(value, dict) else value,
)
def test_no_gateway_starts_without_its_secret(settings, secret):
    assert repr(settings[secret]) not in repr(validate(settings))
    for lacking in (
        {name: value for name, value in settings.items() if name != secret},
        settings | {secret: ""},
    ):
        with pytest.raises(ValidationError, match=secret):
            validate(lacking)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (KANNEL | {"secret": "short"}, "16 or more"),
        (KANNEL | {"secret": "0123456789abcdef%p"}, "16 or more"),
        (KANNEL | {"url": "127.0.0.1:13013"}, "http://"),
        (KANNEL | {"url": "http://me:pw@127.0.0.1"}, "no credentials"),
        (KANNEL | {"rate": 0}, "rate"),
        (KANNEL | {"region": "Kenya"}, "two-letter"),
        (KANNEL | {"keyword": "ID"}, "needs transport"),
        (KANNEL | {"pasword": "x"}, "pasword"),
        (test_twilio.SETTINGS | {"transport": "binary"}, "'text'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_setting_is_named(settings, words):
    with pytest.raises(ValidationError, match=words):
        validate(settings)
