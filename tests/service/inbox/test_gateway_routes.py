"""The webhooks' answers, and `wirephoto gateway check`."""

import asyncio
from dataclasses import dataclass, field

import httpx
import pytest
from redis import ConnectionError as RedisDown

from tests.gateway.mock_provider import Reply, provider  # noqa: F401
from tests.gateway.providers import test_jasmin, test_kannel, test_twilio
from tests.gateway.providers.table import DATA, OTHER_API, PHONE, SECRET, TEXT
from tests.gateway.waiting import eventually, free_port
from tests.service.inbox.webhook_server import webhook_server
from wirephoto.errors import OptionError
from wirephoto_gateway import Outbox, Sms, ThrottledError
from wirephoto_service.inbox.check import check_gateway
from wirephoto_service.settings import Settings

pytestmark = pytest.mark.anyio

KANNEL = "/v1/gateways/kannel/inbound?" + test_kannel.query().decode()
JASMIN = f"/v1/gateways/jasmin/inbound?secret={SECRET}"


@dataclass
class Site:
    gateways: dict
    url: str
    client: httpx.AsyncClient = None
    outbox: Outbox = None
    arrived: list = field(default_factory=list)
    fault: Exception | None = None

    async def receive(self, gateway, sms):
        if self.fault:
            raise self.fault
        self.arrived.append((gateway, sms))


@pytest.fixture
async def site(redis_url, provider):  # noqa: F811
    port = free_port()
    gateways = {
        settings["provider"]: settings | {"url": provider.url}
        for settings in (test_kannel.SETTINGS, test_jasmin.SETTINGS, test_twilio.SETTINGS)
    }
    gateways["main"] = gateways.pop("twilio")
    gateways["loop"] = {"provider": "simulated"}
    site = Site(gateways, f"http://127.0.0.1:{port}")
    async with (
        webhook_server(port, redis_url, gateways, site.receive) as site.outbox,
        httpx.AsyncClient(base_url=site.url, timeout=60) as site.client,
    ):
        yield site


async def test_each_provider_gets_the_answer_it_expects(site):
    kannel = await site.client.get(KANNEL)
    jasmin = await site.client.post(JASMIN, content=test_jasmin.message())
    # Signed for https://photos.example:443, and received over plain HTTP at another host and port.
    signed = test_twilio.signed(base="https://photos.example:443")
    twilio = await site.client.post(
        "/v1/gateways/main/inbound", content=signed["body"], headers=signed["headers"]
    )
    assert (kannel.status_code, kannel.text) == (200, "")
    assert (jasmin.status_code, jasmin.text) == (200, "ACK/Jasmin")
    assert (twilio.status_code, twilio.headers["content-type"]) == (200, "text/xml")
    assert twilio.text.endswith("<Response/>")
    assert site.arrived == [
        ("kannel", Sms(PHONE, DATA)),
        ("jasmin", Sms(PHONE, DATA)),
        ("main", Sms(PHONE, TEXT)),
    ]


async def test_answers_503_while_redis_is_down(site):
    site.fault = RedisDown()
    assert (await site.client.get(KANNEL)).status_code == 503
    site.fault = None
    assert (await site.client.get(KANNEL)).status_code == 200


async def test_a_throttled_number_is_told_when_to_return(site):
    site.fault = ThrottledError("over the limit", 12)
    response = await site.client.get(KANNEL)
    assert (response.status_code, response.headers["retry-after"]) == (429, "12")


async def endless():
    for _ in range(5):
        yield bytes(64 * 1024)


@pytest.mark.slow
async def test_refusals_name_their_cause_and_are_counted(site):
    refusals = [
        (await site.client.get("/v1/gateways/nobody/inbound"), 404, "no gateway"),
        (await site.client.get("/v1/gateways/loop/inbound"), 404, "no webhooks"),
        (await site.client.post(JASMIN, content=endless()), 413, "256 KB"),
        (await site.client.post(JASMIN, json=OTHER_API), 400, "another API"),
        (await site.client.post(JASMIN + "x", content=test_jasmin.message()), 403, "secret"),
    ]
    for response, status, words in refusals:
        assert response.status_code == status
        assert words in response.json()["detail"]
    assert site.arrived == []

    async def counted():
        health = await site.outbox.health("jasmin")
        return health.refused == 3 and health

    health = await eventually(counted)
    assert health.state == "idle"
    assert "secret" in health.last_refusal


@pytest.mark.slow
async def test_half_a_body_is_not_an_sms(site):
    body = test_jasmin.message()
    _, writer = await asyncio.open_connection("127.0.0.1", site.client.base_url.port)
    writer.write(
        f"POST {JASMIN} HTTP/1.1\r\nHost: a\r\nContent-Length: {len(body) + 9}\r\n\r\n".encode() + body
    )
    writer.close()

    async def refusal():
        return (await site.outbox.health("jasmin")).last_refusal

    assert "closed" in await eventually(refusal)
    assert site.arrived == []


async def test_a_report_reaches_the_transfers_count(site, provider):  # noqa: F811
    provider.replies = [Reply(201, {"sid": "SM1"})]
    await site.outbox.put("main", "t", [Sms(PHONE, TEXT)])
    report = test_twilio.report("delivered")
    await site.client.post("/v1/gateways/main/status", content=report["body"], headers=report["headers"])

    async def delivered():
        return (await site.outbox.tally("t")).delivered

    assert await eventually(delivered) == 1


async def check(site, name="kannel", to=None, **changes):
    said = []
    gateway = site.gateways["kannel"] | {"public_url": site.url} | changes
    await check_gateway(Settings(gateways={"kannel": gateway}, region="KE"), name, to, said.append)
    return "\n".join(said)


async def test_check_sends_one_probe_and_finds_the_webhook(site, provider):  # noqa: F811
    provider.replies = [Reply(202)]
    said = await check(site, to="0712345678", transport="text", keyword="ID")
    [probe] = provider.requests
    assert (probe.headers["X-Kannel-To"], probe.body) == (PHONE, b"ID Wirephoto gateway check")
    assert f"{site.url}/v1/gateways/kannel/inbound answers" in said
    assert SECRET not in said


async def test_check_says_all_that_is_wrong(site, provider):  # noqa: F811
    provider.replies = [Reply(403, "Authorization failed for sendsms")]
    with pytest.raises(OptionError, match=r"Authorization failed.*; and .* answers 404.*public_url"):
        await check(site, public_url=site.url + "/elsewhere")
    nobody = f"http://127.0.0.1:{free_port()}"
    with pytest.raises(OptionError, match=r"cannot reach.*; and cannot reach.*wirephoto serve"):
        await check(site, url=nobody, public_url=nobody)
    with pytest.raises(OptionError, match="the settings have kannel"):
        await check(site, name="kanel")
    with pytest.raises(OptionError, match="--to"):
        await check(site, number="MyBank")
