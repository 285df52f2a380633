"""Through real Jasmin, bound to an SMS centre that sends each SMS straight back."""

import pytest
from redis import ConnectionError as RedisDown

from tests.gateway.packing import long_message, packed
from tests.gateway.providers.table import AWKWARD, DATA, PHONE, PORT_HEADER, TEXT
from tests.gateway.smsc import smsc  # noqa: F401
from tests.gateway.waiting import eventually, free_port
from tests.isolation import isolated
from tests.service.inbox.jasmin import running_jasmin
from tests.service.inbox.webhook_server import webhook_server
from wirephoto_gateway import Sms

CENTRE = "4040"


def labelled(label):
    return label + TEXT[len(label) :]


@isolated("epmd", "node")
@pytest.mark.anyio
async def test_every_kind_of_sms_crosses_jasmin(tmp_path, redis_url, smsc):  # noqa: F811
    readings, outage = [], [RedisDown]

    async def receive(_, sms):
        if outage:
            raise outage.pop()
        readings.extend(sms.readings)

    def deliver(data, **fields):
        usual = {
            "source_addr": PHONE[1:],
            "destination_addr": CENTRE,
            "data_coding": 0,
            "short_message": data,
        }
        smsc.order(account=CENTRE, deliver=usual | fields)

    def is_read(content):
        texts = (reading for reading in readings if isinstance(reading, str))
        return content in readings if isinstance(content, bytes) else any(content in text for text in texts)

    sent = [*AWKWARD, bytes(range(116, 256)), TEXT]
    port = free_port()
    with running_jasmin(tmp_path, smsc, CENTRE, port) as settings:
        gateways = {"jasmin": settings, "locked": settings | {"password": "wrong"}}
        async with webhook_server(port, redis_url, gateways, receive) as outbox:
            await outbox.put("jasmin", "t", [Sms(CENTRE, body) for body in sent])
            await outbox.put("locked", "t", [Sms(CENTRE, DATA)])
            deliver(packed(labelled("packed")))
            deliver(DATA[::-1])
            deliver(PORT_HEADER + DATA, data_coding=4, esm_class=0x40)
            long = {
                "8bit": (False, False),
                "16bit": (True, False),
                "8packed": (False, True),
                "16packed": (True, True),
            }
            for reference, (label, (wide, pack)) in enumerate(long.items()):
                for header, piece in long_message(f"ID {labelled(label)}", reference, wide=wide):
                    deliver(packed(piece, header) if pack else header + piece.encode(), esm_class=0x40)
            for content in (*sent, DATA, DATA[::-1], *map(labelled, ["packed", *long])):
                await eventually(lambda content=content: is_read(content))
            [parked] = await eventually(outbox.parked)
            tally = await outbox.tally("t")
    assert "Authentication failure" in parked.reason
    assert len(smsc.events("submitted")) == tally.sent == len(sent)
    assert tally.undelivered == 0
    print("delivered", tally.delivered)
