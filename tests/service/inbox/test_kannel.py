"""Through real Kannel."""

from urllib.parse import quote

import pytest
from redis import ConnectionError as RedisDown

from tests.gateway.providers.table import AWKWARD, DATA, PHONE, TEXT
from tests.gateway.waiting import eventually, free_port, wait_for
from tests.isolation import isolated
from tests.registrations import jpeg
from tests.scenes import scene
from tests.service.inbox.kannel import relay, running_kannel
from tests.service.inbox.two_sites import CENTRE, FIELD, PATIENCE, send_card, two_sites
from tests.service.inbox.webhook_server import webhook_server
from wirephoto_gateway import Sms


@isolated("bearerbox")
@pytest.mark.anyio
async def test_every_kind_of_sms_crosses_kannel_unchanged(tmp_path, redis_url):
    arrived, outage = [], [RedisDown]

    async def receive(_, sms):
        if outage:
            raise outage.pop()
        arrived.append(sms)

    bodies = [*AWKWARD, bytes(range(140)), bytes(range(116, 256)), TEXT, "ID " + TEXT[:148]]
    port = free_port()
    with running_kannel(tmp_path / "kannel", PHONE, port) as kannel:
        sent = relay(kannel, kannel)
        gateways = {
            "kannel": kannel.settings,
            "app": kannel.settings | {"transport": "android"},
            "locked": kannel.settings | {"password": "wrong"},
        }
        async with webhook_server(port, redis_url, gateways, receive) as outbox:
            await outbox.put("kannel", "t", [Sms(CENTRE, body) for body in bodies])
            await outbox.put("app", "t", [Sms(CENTRE, DATA)])
            await outbox.put("locked", "t", [Sms(CENTRE, DATA)])
            pasted = TEXT + TEXT[::-1][:100]
            for index, part in enumerate((pasted[:153], pasted[153:]), 1):
                header = quote(bytes([5, 0, 3, 9, 2, index]), safe="")
                kannel.radio.sendall(f"{PHONE} {CENTRE} udh-text {header} {part}\n".encode())
            expected = [Sms(PHONE, body) for body in (*bodies, DATA, pasted)]
            await eventually(lambda: len(arrived) == len(expected))
            assert set(arrived) == set(expected)

            async def all_reported():
                return (await outbox.tally("t")).delivered == len(bodies) + 1

            await eventually(all_reported)
            [parked] = await eventually(outbox.parked)
    assert "Authorization failed" in parked.reason
    assert len(sent) == len(bodies) + 1, "Kannel split an SMS, or texted our answer back"
    assert sum(b"%06%05%04%D1%EB%00%00" in line for line in sent) == 1


@isolated("bearerbox")
def test_a_card_crosses_two_kannels_though_two_sms_are_lost(tmp_path):
    field_port, centre_port = free_port(), free_port()
    with (
        running_kannel(tmp_path / "field-kannel", FIELD, field_port) as field,
        running_kannel(tmp_path / "centre-kannel", CENTRE, centre_port) as centre,
    ):
        frames, replies = relay(field, centre, lose={1, 4}), relay(centre, field)
        with two_sites(
            tmp_path, field=(field_port, field.settings), centre=(centre_port, centre.settings)
        ) as sites:
            cost = send_card(*sites)
    assert len(frames) >= cost["sent"] >= cost["needed"] + 2
    assert len(set(frames)) == len(frames)
    assert replies


@isolated("bearerbox")
def test_a_customer_is_sent_back_approved_and_overturned_over_two_kannels(tmp_path):
    """Two of its SMS are lost, and so is the first decision. The pictures are photos, which are quick."""
    field_port, centre_port, lose_reply = free_port(), free_port(), set()
    photo = jpeg(scene((96, 64)))

    def seen(client, path, condition):
        return wait_for(lambda: condition(view := client.get(f"/v1/{path}").json()) and view, PATIENCE)

    def send(files, **form):
        form |= {"mode": "photo", "parity": 0, "sms": 4 * len(files)}
        name = field.post("/v1/transfers", files=files, data=form).raise_for_status().json()["id"]
        seen(field, f"transfers/{name}", lambda view: view["acknowledged"])
        return name

    def decide(method, outcome, **body):
        centre.request(
            method, f"/v1/cases/{case}/decision", json={"outcome": outcome, **body}
        ).raise_for_status()

    def all_counted():
        seen(centre, f"cases/{case}", lambda view: view["sms_paid"] == len(frames) + len(replies))

    def told(name, outcome):
        view = seen(
            field, f"transfers/{name}", lambda view: (view["decision"] or {}).get("outcome") == outcome
        )
        return view["decision"]

    with (
        running_kannel(tmp_path / "field-kannel", FIELD, field_port) as near,
        running_kannel(tmp_path / "centre-kannel", CENTRE, centre_port) as far,
        two_sites(tmp_path, field=(field_port, near.settings), centre=(centre_port, far.settings)) as sites,
    ):
        field, centre = sites
        frames, replies = relay(near, far, lose={1, 3}), relay(far, near, lose_reply)
        centre.patch(
            "/v1/rules", json={"undo_seconds": 0, "required": [], "not_a_card": False}
        ).raise_for_status()
        case = send({"image": photo, "back": photo}, detail="msisdn=+254712000111")

        all_counted()
        lose_reply.add(len(replies))
        decide("POST", "retake", reasons=["glare"], parts=["back"])
        wait_for(lambda: len(replies) > max(lose_reply), PATIENCE)
        field.post(f"/v1/transfers/{case}/ask").raise_for_status()
        assert told(case, "retake")["parts"] == ["back"]

        retake = send({"image": jpeg(scene((64, 96)))}, part="back", case=case, retake=1)
        decide("POST", "approved")
        told(retake, "approved")
        decide("PUT", "rejected", reasons=["suspected_forgery"], overturn_reason="the issuer denies it")
        assert told(retake, "rejected")["revision"] == 2

        (listed,) = centre.get("/v1/cases?status=rejected").json()["items"]
        assert (listed["id"], listed["parts"]) == (case, ["front", "back", "back"])
        assert listed["details"] == {"msisdn": "+254712000111"}
        all_counted()
