"""Against an SMPP server that we did not write."""

import asyncio
import shutil
import ssl
import subprocess
from contextlib import asynccontextmanager

import pytest
from hypothesis import given
from hypothesis import strategies as st
from redis import ConnectionError as RedisDown

from tests.gateway.providers.table import AWKWARD, DATA, PHONE, PORT_HEADER, SPELLINGS, TEXT
from tests.gateway.smsc import THROTTLED
from tests.gateway.waiting import eventually, free_port, require
from wirephoto_gateway import Gateways, RetryPolicy, Sms
from wirephoto_gateway.errors import PermanentError, TemporaryError
from wirephoto_gateway.providers.smpp import SmppAdapter, SmppConfig
from wirephoto_gateway.smpp.pdu import Command, MalformedPduError, Pdu, read_delivery
from wirephoto_gateway.sms import Report, Segment

pytestmark = pytest.mark.anyio

CENTRE = "4040"
QUICK = RetryPolicy(first_delay=0.02, longest_delay=0.1)


def message(data=DATA, **changes):
    return {"source_addr": PHONE[1:], "source_addr_ton": 1, "data_coding": 4, "short_message": data} | changes


def receipt(text="", **more):
    return {"esm_class": 4, "data_coding": 0, "short_message": text.encode()} | more


DELIVERIES = [
    *((message(data), Sms(PHONE, data)) for data in AWKWARD),
    *((message(source_addr=number, source_addr_ton=0), Sms(PHONE, DATA)) for number in SPELLINGS),
    *((message(data_coding=coding), Sms(PHONE, DATA)) for coding in (2, 0x15, 0xF5)),
    *((message(TEXT.encode(), data_coding=coding), Sms(PHONE, TEXT)) for coding in (0, 1, 3, 0x11, 0xF1)),
    (message("Ab3".encode("utf-16-be"), data_coding=8), Sms(PHONE, "Ab3")),
    (message(PORT_HEADER + DATA, esm_class=0x40), Sms(PHONE, DATA)),
    (message(PORT_HEADER + DATA), Sms(PHONE, DATA)),
    (message(b"", message_payload=DATA), Sms(PHONE, DATA)),
    (message(b"", message_payload=DATA, command="data_sm"), Sms(PHONE, DATA)),
    (message(b"", esm_class=0x40), Sms(PHONE, b"")),
    (
        message(b"\x05\x00\x03\x07\x03\x02Ab3", esm_class=0x40, data_coding=0),
        Segment(Sms(PHONE, "Ab3"), "07", 2, 3),
    ),
    (
        message(sar_msg_ref_num=7, sar_segment_seqnum=1, sar_total_segments=2),
        Segment(Sms(PHONE, DATA), "0007", 1, 2),
    ),
    (receipt("id:00AB sub:001 stat:DELIVRD err:000"), Report("ab", True)),
    (receipt("id:AB stat:EXPIRED"), Report("ab", False)),
    (receipt(receipted_message_id="AB", message_state=2), Report("ab", True)),
    (receipt(receipted_message_id="AB", message_state=5), Report("ab", False)),
    (receipt("stat:DELIVRD", receipted_message_id="AB"), Report("ab", True)),
    (receipt(receipted_message_id="AB", message_state=2, esm_class=0), Report("ab", True)),
    (receipt("id:AB stat:ENROUTE"), None),
    (receipt("id:AB stat:DELIVRD", esm_class=0x20), None),
]


class Recorder:
    def __init__(self):
        self.events = []

    async def store(self, event):
        self.events.append(event)
        return True

    async def connected(self):
        pass


def adapter_for(smsc, **changes):
    return SmppAdapter("main", SmppConfig(**smsc.settings(CENTRE) | changes))


@asynccontextmanager
async def listening(adapter):
    recorder = Recorder()
    task = asyncio.create_task(adapter.listen(recorder))
    await asyncio.wait_for(adapter.ready(), 60)
    yield recorder.events
    task.cancel()
    await asyncio.wait([task])


def gateways_for(smsc, outbox, receive=None, **changes):
    return Gateways({"main": adapter_for(smsc, **changes).config}, outbox, receive, QUICK)


async def test_reads_each_kind_of_delivery(smsc):
    async with listening(adapter_for(smsc, region="KE")) as events:
        for count, (fields, expected) in enumerate(DELIVERIES, 1):
            events.clear()
            smsc.order(account=CENTRE, deliver=fields)
            await eventually(lambda count=count: len(smsc.events("answered")) == count)
            assert events == ([expected] if expected else []), fields
    assert {answer["status"] for answer in smsc.events("answered")} == {0}


async def test_reads_receipts_numbered_in_decimal(smsc):
    async with listening(adapter_for(smsc, decimal_receipts=True)) as events:
        smsc.order(account=CENTRE, deliver=receipt("id:0000000171 stat:DELIVRD"))
        assert await eventually(lambda: events) == [Report("ab", True)]


@pytest.mark.parametrize("overtakes", [False, True], ids=["after the response", "before it"])
@pytest.mark.parametrize(
    ("accepted_as", "fields"),
    [
        ("ab", receipt("id:0000000171 stat:DELIVRD")),
        ("171", receipt("id:00AB stat:DELIVRD")),
        ("256", receipt("id:100 stat:DELIVRD")),
        ("171", receipt(receipted_message_id="AB", message_state=2)),
        ("ab", receipt(receipted_message_id="171", message_state=2)),
        ("m-7", receipt("id:m-7 stat:DELIVRD", receipted_message_id="internal-12")),
    ],
)
async def test_a_receipt_finds_its_sms_however_the_id_is_spelt(smsc, outbox, accepted_as, fields, overtakes):
    await outbox.put("main", "t", [Sms(PHONE, DATA)])
    lease = await outbox.claim("main", rate=1, seconds=60)
    async with listening(adapter_for(smsc)) as events:
        smsc.order(account=CENTRE, deliver=fields)
        [report] = await eventually(lambda: events)
    if overtakes:
        await outbox.report("main", report)
    await outbox.sent(lease, accepted_as)
    if not overtakes:
        await outbox.report("main", report)
    assert (await outbox.tally("t")).delivered == 1


@pytest.mark.parametrize(
    ("transport", "body", "esm_class", "data_coding", "data"),
    [
        ("binary", DATA, 0, 4, DATA),
        ("android", DATA, 0x40, 4, PORT_HEADER + DATA),
        ("text", TEXT, 0, 0, TEXT.encode()),
    ],
    ids=["binary", "android", "text"],
)
async def test_probe_submits_without_binding_to_receive(smsc, transport, body, esm_class, data_coding, data):
    await adapter_for(smsc, transport=transport).probe(Sms(PHONE, body))
    await eventually(lambda: smsc.events("unbind"))
    assert smsc.events("submitted") == [
        {
            "event": "submitted",
            "source_addr": CENTRE,
            "source_addr_ton": 0,
            "destination_addr": PHONE[1:],
            "dest_addr_ton": 1,
            "esm_class": esm_class,
            "data_coding": data_coding,
            "hex": data.hex(),
        }
    ]
    assert not smsc.events("bind_transceiver")


async def test_answers_a_delivery_only_once_it_is_stored(smsc, outbox):
    attempts, stored = [], asyncio.Event()

    async def receive(_, sms):
        attempts.append(sms)
        if len(attempts) == 1:
            raise RedisDown
        await stored.wait()

    async with gateways_for(smsc, outbox, receive).running():
        smsc.order(account=CENTRE, deliver=message())
        await eventually(lambda: len(attempts) == 2)
        # Its answer comes after any that we had already written.
        smsc.order(account=CENTRE, request="enquire_link")
        await eventually(lambda: smsc.events("enquire_link_resp"))
        assert [answer["status"] for answer in smsc.events("answered")] == [0x64]
        stored.set()
        await eventually(lambda: smsc.events("answered")[-1]["status"] == 0)


async def test_outlasts_throttling_and_a_dropped_connection(smsc, outbox):
    smsc.order(script=[0, THROTTLED, 0, "drop", 0x14])
    await outbox.put("main", "t", [Sms(PHONE, data) for data in AWKWARD])

    async def all_delivered():
        return (await outbox.tally("t")).delivered == len(AWKWARD)

    async with gateways_for(smsc, outbox, rate=1000, window=1).running():
        await eventually(all_delivered)
    assert sorted(event["hex"] for event in smsc.events("submitted")) == sorted(
        data.hex() for data in AWKWARD
    )
    assert len(smsc.events("bind_transceiver")) == 2
    assert (await outbox.tally("t")).undelivered == 0


async def test_keeps_the_link_alive_and_binds_again_after_an_unbind(smsc, outbox):
    async with gateways_for(smsc, outbox, enquire_link=0.05).running():
        await eventually(lambda: smsc.events("enquire_link"))
        smsc.order(account=CENTRE, request="unbind")
        await eventually(lambda: smsc.events("unbind_resp") and len(smsc.events("bind_transceiver")) == 2)


async def test_a_refused_bind_shows_in_health_and_leaves_the_queue_alone(smsc, outbox):
    await outbox.put("main", "t", [Sms(PHONE, DATA)])

    async def last_error():
        return (await outbox.health("main")).last_error

    async with gateways_for(smsc, outbox, password="wrong").running():
        assert "invalid password" in await eventually(last_error)
    assert (await outbox.claim("main", rate=1, seconds=1)).attempts == 1


async def test_a_refused_number_is_permanent(smsc):
    smsc.order(script=[0x0B])
    with pytest.raises(PermanentError, match="invalid destination address"):
        await adapter_for(smsc).probe(Sms(PHONE, DATA))


async def test_says_when_nothing_or_something_else_listens():
    def probe(port):
        config = SmppConfig(host="127.0.0.1", port=port, system_id="a", password="b")
        return SmppAdapter("main", config).probe(Sms(PHONE, DATA))

    async def web_server(reader, writer):
        writer.write(b"HTTP/1.1 400 Bad Request\r\n\r\n")
        await reader.read()
        writer.close()

    with pytest.raises(TemporaryError, match="cannot reach"):
        await probe(free_port())
    async with await asyncio.start_server(web_server, "127.0.0.1", 0) as server:
        with pytest.raises(TemporaryError, match="does not speak SMPP"):
            await probe(server.sockets[0].getsockname()[1])


async def test_tls_needs_a_certificate_that_the_system_trusts(smsc, tmp_path, monkeypatch):
    require(shutil.which("openssl"), "openssl")
    make = "openssl req -x509 -newkey ed25519 -nodes -subj /CN=smsc -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*make.split(), "-keyout", "key", "-out", "cert"], cwd=tmp_path, check=True)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(tmp_path / "cert", tmp_path / "key")

    async def pipe(reader, writer):
        while data := await reader.read(4096):
            writer.write(data)
        writer.close()

    async def unwrap(reader, writer):
        inner_reader, inner_writer = await asyncio.open_connection("127.0.0.1", smsc.port)
        await asyncio.gather(pipe(reader, inner_writer), pipe(inner_reader, writer))

    async with await asyncio.start_server(unwrap, "127.0.0.1", 0, ssl=context) as server:
        adapter = adapter_for(smsc, port=server.sockets[0].getsockname()[1], tls=True)
        with pytest.raises(TemporaryError, match="CertVerification"):
            await adapter.probe(Sms(PHONE, DATA))
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "cert"))
        await adapter.probe(Sms(PHONE, DATA))
    assert len(await eventually(lambda: smsc.events("submitted"))) == 1


WHOLE = b"\0\1\1" + b"254712345678\0" + b"\0\0" + b"4040\0" + bytes(7) + b"\4\0\3abc"


@given(cut=st.integers(0, len(WHOLE) - 1))
def test_a_truncated_delivery_is_malformed(cut):
    assert read_delivery(Pdu(Command.DELIVER_SM, 0, 1, WHOLE)).data == b"abc"
    with pytest.raises(MalformedPduError):
        read_delivery(Pdu(Command.DELIVER_SM, 0, 1, WHOLE[:cut]))
