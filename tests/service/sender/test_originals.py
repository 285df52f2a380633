"""The service's own sender keeps its originals until its centre has them."""

import pytest

from tests.service.originals import shots
from tests.service.running import eventually
from tests.service.sender.test_transfers import KEY, carrier, frames, sender  # noqa: F401
from wirephoto.case.format import read_case
from wirephoto.wire.transfer import Transfer

pytestmark = pytest.mark.slow

NUMBER = "+254712345678"


def send(service):
    service.client.put("/v1/form", json={"originals_days": 2}).raise_for_status()
    files = {"image": shots()["front"], "back": shots()["back"]}
    sent = service.client.post("/v1/transfers", files=files, data={"sms": 8, "mode": "photo"})
    return sent.raise_for_status().json()["id"]


def agreed(centre, name):
    originals = centre.context.records.originals
    eventually(lambda: name in (found := originals.of([name])) and found[name].state == "agree")
    return originals.files(name)


def test_a_service_that_is_its_own_centre_hands_them_over(serve):
    service = serve(gateways=carrier(), stall_seconds=600)
    assert agreed(service, send(service)) == [shots()["front"]]
    eventually(lambda: not service.context.sender.originals.files.held())


def test_they_follow_the_sms_to_another_site(serve, sender, tmp_path):  # noqa: F811
    centre = serve(role="receiver", data_dir=tmp_path / "centre")
    centre.context.records.devices.add("kiosk", NUMBER, KEY.export(), actor="test")
    service = sender(centre_url=centre.url)
    queued, kept = service.watch_outbox(), service.context.sender.originals.files
    name = send(service)
    assert kept.held() == [name]

    centre.deliver(NUMBER, [sms.body for sms in eventually(lambda: queued)])
    assert agreed(centre, name) == [shots()["front"]]
    eventually(lambda: not kept.held())


def test_a_sender_with_no_way_but_sms_names_none_and_keeps_none(sender):  # noqa: F811
    service = sender()
    queued = service.watch_outbox()
    send(service)
    case = read_case(Transfer.assemble(frames(eventually(lambda: queued)), KEY).contents)
    assert (case.facts.originals, service.context.sender.originals.files.held()) == (b"", [])
