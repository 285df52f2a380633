"""A customer in one transfer, from its SMS to the decision's."""

import io
import re
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache

import pytest
from PIL import Image

from tests import registrations
from tests.scenes import scene
from tests.service.designs.cards import blank
from tests.service.running import eventually
from tests.service.samples import DETAILS
from wirephoto import close_up
from wirephoto.case.encode import encode_case, prepare_together
from wirephoto.options import Options
from wirephoto.packing import pack
from wirephoto.wire.asks import Ask, ask_sms
from wirephoto.wire.cases import CaseLink
from wirephoto.wire.reasons import NOT_REVIEWED
from wirephoto.wire.replies import CloseUpRequest, Decided, Received, SendMore
from wirephoto_service.records.designs.store import Blank

FORGED = {"outcome": "rejected", "reasons": ["suspected_forgery"]}
OVERTURN = FORGED | {"overturn_reason": "the issuer denies it"}
TAKEN_AT = datetime(2026, 5, 4, 3, 2, 1, tzinfo=UTC)


@cache
def plain_sides():
    """A front and a back that are small photos, which are quick to code and to draw."""
    shots = {"front": scene((96, 64)), "back": scene((64, 96))}
    return {one.part: one for one in prepare_together(shots, Options(sms=7, parity=0, mode="photo"))}


def case_of(centre, *parts, prepared=None, designs=(), **options):
    options = Options(**{"sms": 30, "parity": 0} | options)
    chosen = [one for part, one in (prepared or plain_sides()).items() if part in parts or not parts]
    return pack(encode_case(chosen, options, designs), options, centre.key)


def arrive(centre, transfer):
    centre.deliver(transfer, range(transfer.header.needed))
    eventually(lambda: centre.is_closed(transfer))
    return centre.id(transfer)


def decide(centre, case, body, method="POST"):
    centre.service.client.request(method, f"/v1/cases/{case}/decision", json=body).raise_for_status()


def heard(centre, kind=Decided):
    """The replies of a kind, once no more are owed."""
    with centre.service.context.records.database.reading() as connection:
        eventually(lambda: connection.exec_driver_sql("SELECT count(*) FROM notifications").scalar() == 0)
    eventually(centre.is_at_rest)
    return [reply for reply in centre.replies() if isinstance(reply, kind)]


@pytest.fixture
def site(centre):
    def start(**settings):
        site = centre(**{"stall_seconds": 0.1} | settings)
        site.service.client.patch("/v1/rules", json={"undo_seconds": 0, "required": [], "not_a_card": False})
        return site

    return start


@pytest.mark.slow
def test_a_real_registration_is_one_case_with_its_parts_details_scene_and_close_ups(site):
    centre = site(stall_seconds=600)
    client, designs, prepared = centre.service.client, registrations.designs(), registrations.prepared()
    for design in designs:
        centre.service.context.records.designs.add(Blank.of(design), actor="test")
    stated = {"details": registrations.DETAILS, "live": ("front", "customer"), "taken_at": TAKEN_AT}
    transfer = case_of(
        centre, prepared=prepared, designs=designs, transport="text", scene=True, release="0.2.0", **stated
    )

    name = arrive(centre, transfer)

    case = centre.get(f"/v1/cases/{name}")
    assert centre.replies() == [Received(name, transfer.digest)]
    assert [(one["id"], one["part"], one["source"], one["scene"]) for one in case["pictures"]] == [
        (name, "front", "camera", True),
        (f"{name}-back", "back", "file", False),
        (f"{name}-customer", "customer", "camera", False),
    ]
    assert (case["details"], case["sms_paid"]) == (registrations.DETAILS, transfer.header.needed + 1)
    assert {datetime.fromisoformat(one["taken_at"]) for one in case["pictures"]} == {TAKEN_AT}
    values = {field["name"]: field["value"] for field in case["fields"]}
    assert values["number"] == registrations.front().fields["number"]
    for path in (f"{name}/scene", f"{name}-back/image", f"{name}-customer/portrait"):
        image = Image.open(io.BytesIO(client.get(f"/v1/pictures/{path}").content))
        assert min(image.size) > 100
        assert re.fullmatch(r"Wirephoto: \w+, restore \w+, complete", image.info["Comment"])
    assert client.get(f"/v1/pictures/{name}-back/scene").json()["code"] == "no_scene"

    for picture, box in ((f"{name}-back", [100, 100, 200, 60]), (name, [0, 0, 0, 0])):
        url = f"/v1/pictures/{picture}/close-ups"
        asked = client.post(url, json={"box": box}).raise_for_status().json()
        request = eventually(
            lambda box=box: [one for one in centre.replies() if getattr(one, "box", 0) == tuple(box)]
        )[0]
        assert isinstance(request, CloseUpRequest)
        assert (request.transfer_id, request.whole) == (name, picture == name)
        answer = close_up.answer(request, prepared[request.part].kept, 119, centre.key)
        arrive(centre, answer)
        image = Image.open(io.BytesIO(client.get(f"{url}/{asked['id']}/image").content))
        assert image.width >= 200
        assert image.info["Comment"] == "Wirephoto: close-up, restore off, complete"


@pytest.mark.slow
def test_a_sender_of_cases_hears_once_and_asks_if_that_is_lost(site):
    centre = site()
    transfer = case_of(centre, details=DETAILS)
    name = arrive(centre, transfer)

    def ask(round_, about=name):
        """Each ask is delivered twice."""
        centre.service.deliver(centre.number, [ask_sms(Ask(about, round_), centre.key, 140)] * 2)
        eventually(lambda: centre.service.call(centre.service.context.jobs.count()) == 0)
        return heard(centre)

    assert (ask(1), heard(centre, Received)) == ([], [Received(name, transfer.digest)] * 2)
    decide(centre, name, {"outcome": "retake", "reasons": ["glare"], "parts": ["back"], "note": "Tilt it"})
    (told,) = heard(centre)
    assert replace(told, stamp=0) == Decided(name, "retake", (2,), "Tilt it", parts=("back",))
    assert ask(2) == [told] * 2
    assert (centre.get("/v1/queue")["arriving"], len(centre.get("/v1/cases")["items"])) == ([], 1)

    retake = case_of(centre, "back", case=name, retake=1)
    arrive(centre, retake)
    assert ask(3) == [told] * 2
    decide(centre, name, {"outcome": "approved"})
    *_, approved = heard(centre)
    assert (approved.transfer_id, approved.outcome, approved.revision) == (centre.id(retake), "approved", 1)
    assert approved.stamp > told.stamp

    paid = transfer.header.needed + retake.header.needed + 3 + len(centre.outbox)
    assert centre.get(f"/v1/cases/{name}")["sms_paid"] == paid
    assert centre.get("/v1/rates")["items"][0]["sms_per_approved_case"] == paid
    assert centre.get("/v1/statistics?days=1")["items"][0]["sms_per_case"] == paid

    lost = ask(1, about="ab" * 10)[-1]
    assert (lost.transfer_id, lost.outcome, lost.reasons) == ("ab" * 10, "retake", (NOT_REVIEWED,))


@pytest.mark.slow
def test_an_overturn_goes_twice_and_a_supervisor_can_send_it_again(site):
    centre = site()
    name = arrive(centre, case_of(centre))
    resend = f"/v1/cases/{name}/decision/resend"
    assert centre.service.client.post(resend).json()["code"] == "not_decided"
    decide(centre, name, {"outcome": "approved"})
    heard(centre)
    decide(centre, name, OVERTURN, "PUT")
    assert [reply.outcome for reply in heard(centre)] == ["approved", "rejected", "rejected"]

    assert centre.service.client.post(resend).status_code == 202

    _, told, *again = heard(centre)
    assert (again, centre.get(f"/v1/cases/{name}")["reply"]["state"]) == ([told] * 2, "sent")
    assert [entry["subject"] for entry in centre.get("/v1/audit?action=case.resent")["items"]] == [name]
    centre.service.context.records.devices.revoke("phone", actor="test")
    assert centre.service.client.post(resend).json()["code"] == "no_device"


@pytest.mark.slow
def test_a_sender_of_single_pictures_hears_of_the_one_to_take_again_and_of_the_case_s_revision(site):
    centre = site()
    front = arrive(centre, centre.transfer(link=CaseLink("front")))
    back, customer = (
        arrive(centre, centre.transfer(link=CaseLink(part, front))) for part in ("back", "customer")
    )

    decide(centre, front, {"outcome": "retake", "reasons": ["glare"], "parts": ["back"]})
    assert [reply.transfer_id for reply in heard(centre)] == [back] * 2
    again = arrive(centre, centre.transfer(link=CaseLink("back", front)))
    decide(centre, front, {"outcome": "approved"})
    heard(centre)
    decide(centre, front, OVERTURN, "PUT")

    # Whichever one reply the phone reads, its revision is above that of every approval.
    told = {(reply.transfer_id, reply.outcome, reply.revision) for reply in heard(centre)[2:]}
    outcomes = (("approved", 1), ("rejected", 2))
    assert told == {(name, *outcome) for name in (front, customer, again) for outcome in outcomes}


@pytest.mark.slow
def test_a_case_that_stalls_is_shown_in_part_and_late_sms_bring_the_rest(site):
    centre = site(stall_seconds=0.02)
    first = arrive(centre, case_of(centre, "front"))
    retake = case_of(centre, case=first, retake=1, details=DETAILS)
    needed = retake.header.needed

    centre.deliver(retake, range(needed - 1))

    eventually(lambda: len(centre.pictures()) == 2)
    case = centre.get(f"/v1/cases/{first}")
    assert [(one["part"], one["complete"]) for one in case["pictures"]] == [("front", True), ("front", False)]
    approval = centre.service.client.post(f"/v1/cases/{first}/decision", json={"outcome": "approved"})
    assert approval.json()["code"] == "incomplete"
    eventually(lambda: len([reply for reply in centre.replies() if isinstance(reply, SendMore)]) == 6)

    centre.deliver(retake, [needed])

    eventually(lambda: centre.is_closed(retake))
    (listed,) = centre.get("/v1/cases")["items"]
    assert (listed["parts"], listed["complete"], listed["details"]) == (
        ["front", "front", "back"],
        True,
        DETAILS,
    )
    # The last data SMS was lost, and was paid for.
    assert listed["sms_paid"] == listed["sms"]["needed"] + 1 + len(centre.outbox)


@pytest.mark.slow
def test_a_sender_is_told_that_its_designs_are_out_of_date(site):
    centre = site()
    centre.service.context.records.designs.add(blank(), actor="test")
    arrive(centre, case_of(centre, release="0.2.0"))
    assert [reply.stale for reply in heard(centre, Received)] == [("designs",)]
    assert [device["release"] for device in centre.get("/v1/devices")["items"]] == ["0.2.0"]
