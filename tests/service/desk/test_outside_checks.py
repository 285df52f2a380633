"""Outside checks and attached findings, against the example registry."""

from datetime import timedelta

import pytest
import sqlalchemy as sa

from tests.service.desk.cases import APPROVED, RETAKE, Desk, later
from tests.service.desk.registry import KNOWN, STOLEN, _brisk, answered, registry  # noqa: F401
from tests.service.desk.test_frauds import READ, desk, set_rules, stops  # noqa: F401
from tests.service.running import eventually
from tests.service.samples import DETAILS, part, whole_case
from wirephoto_service.desk import calling
from wirephoto_service.desk.outside import calls
from wirephoto_service.records.reviews.tables import approval_rules

# ruff: noqa: F811


def overriding(*codes):
    return APPROVED | {"override": {"stops": codes, "reason": "seen in person"}}


def listed(desk, outside):
    return [case["id"] for case in desk.get(f"cases?outside={outside}")["items"]]


@pytest.mark.slow
def test_a_registry_passes_warns_and_stops(service, desk, store, registry):
    service.enrol("kiosk-7", "+254712345678")
    good = store(**whole_case("back", design="velmara"))
    assert [one["result"] for one in answered(desk, good)] == ["pass"]
    (call,) = registry.calls
    assert (call["id"], call["details"], call["device"]["name"]) == (good, DETAILS, "kiosk-7")
    assert call["fields"].items() >= READ.items()
    assert "number" in call["verified"]
    assert [picture["part"] for picture in call["pictures"]] == ["front", "back"]

    stranger, stolen = store(number="AB1234567"), store(number=STOLEN)
    answered(desk, stranger), answered(desk, stolen)
    assert (desk.codes(stranger), desk.decide(stranger, APPROVED)) == (["outside_warning"], "approved")
    assert (stops(desk, stolen), desk.decide(stolen, APPROVED)) == (["outside_stop"], "stopped")
    assert desk.case(stolen)["findings"][0]["about"] == ["Registry", "This card is recorded as stolen."]
    set_rules(desk, outside_stop=False)
    assert stops(desk, stolen) == []
    set_rules(desk, outside_stop=True)
    assert desk.decide(stolen, overriding("outside_stop")) == "approved"

    assert listed(desk, "late") == []
    # The decision is all that reaches the agent or a webhook, and the trail outlives erasure.
    assert "stolen" not in str([desk.case(stolen)["decision"], desk.get("audit"), desk.get("cases")])
    assert "secret" not in desk.get("checks")["items"][0]


FAULTS = {
    "answered 503": (503, b'{"result": "pass"}'),
    "answered without": (200, b'{"result": "PASSED"}'),
    "answered without a": (200, b"\xff<html>Sign in</html>"),
    "answered more than": (200, b'{"result": "pass"}' + b" " * 70_000),
}


@pytest.mark.slow
def test_a_check_that_fails_leaves_the_case_waiting_in_sight_until_it_answers(desk, store, registry):
    registry.instead = (500, b"")
    card = store()
    answered(desk, card)
    for cause, registry.instead in FAULTS.items():
        assert desk.client.post(f"/v1/cases/{card}/checks").status_code == 202
        assert answered(desk, card)[0]["error"].startswith(cause)

    assert (stops(desk, card), desk.decide(card, APPROVED)) == (["outside_waiting"], "stopped")
    assert (listed(desk, "waiting"), desk.get("queue")["waiting"]) == ([card], 1)
    assert desk.get("cases")["items"][0]["outside"] == "failing"
    assert (desk.get("alerts")["failing_checks"], desk.get("checks")["items"][0]["waiting"]) == (
        ["Registry"],
        1,
    )
    assert desk.client.post("/v1/queue/next").json() is None

    registry.instead = (200, '\ufeff{"result": "pass", "message": "Vu à Thiès", "ref": 7}'.encode())
    desk.client.post(f"{registry.path}/retry").raise_for_status()
    eventually(lambda: not desk.get("alerts")["failing_checks"])
    assert (desk.case(card)["outside"][0]["message"], listed(desk, "waiting")) == ("Vu à Thiès", [])
    assert desk.client.post("/v1/queue/next").json()["id"] == card


@pytest.mark.slow
def test_a_call_that_hangs_is_given_up_and_made_again(desk, store, registry, monkeypatch):
    monkeypatch.setattr(calling, "_ANSWER_SECONDS", 0.2)
    monkeypatch.setattr(calls, "RETRY_DELAYS", [timedelta()])
    registry.awake.clear()
    card = store()
    assert answered(desk, card)[0]["error"] == "no answer within 0.2 s"
    monkeypatch.setattr(calling, "_ANSWER_SECONDS", 3600)
    registry.awake.set()
    eventually(lambda: desk.codes(card) == [])


@pytest.mark.slow
def test_a_check_with_the_wrong_secret_or_address_is_mended_or_removed(desk, store, registry):
    registry.secret, secret = "whsec_b3RoZXI=", registry.secret
    card = store(number=STOLEN)
    assert answered(desk, card)[0]["error"] == "answered 401"
    registry.secret = secret
    desk.client.patch(registry.path, json={"url": f"{registry.url}/v2"}).raise_for_status()
    eventually(lambda: stops(desk, card) == ["outside_stop"])

    refused = [
        {"name": "Registry", "url": registry.url},
        {"name": "b", "url": "ftp://x"},
        {"name": "", "url": ""},
    ]
    codes = [desk.client.post("/v1/checks", json=body).json()["code"] for body in refused]
    assert codes == ["name_taken", "bad_url", "bad_name"]

    registry.awake.clear()
    other = store()
    desk.client.delete(registry.path).raise_for_status()
    desk.client.post(f"/v1/cases/{card}/checks").raise_for_status()
    assert (stops(desk, card), stops(desk, other)) == (["outside_stop"], [])


def test_a_pass_for_the_card_that_a_retake_has_replaced_counts_for_nothing(desk, store, registry):
    registry.awake.clear()
    card = store(**part("front"))
    eventually(lambda: registry.calls)
    desk.decide(card, RETAKE)
    store(**later("front", number=STOLEN, retake=1))
    eventually(lambda: len(registry.calls) == 2)
    registry.awake.set()
    assert [call["fields"]["number"] for call in registry.calls] == [KNOWN, STOLEN]
    assert [one["result"] for one in answered(desk, card)] == ["stop"]


@pytest.mark.slow
def test_a_stop_after_the_approval_changes_no_decision_and_is_put_before_supervisors(desk, store, registry):
    registry.awake.clear()
    card = store(number=STOLEN)
    assert desk.decide(card, overriding("outside_waiting")) == "approved"
    registry.awake.set()

    assert answered(desk, card)[0]["late"]
    assert (desk.case(card)["status"], listed(desk, "late")) == ("approved", [card])
    assert desk.get("alerts")["late_stops"] == 1
    overturn = {"outcome": "rejected", "reasons": ["suspected_forgery"], "overturn_reason": "the registry"}
    desk.client.put(f"/v1/cases/{card}/decision", json=overturn).raise_for_status()
    assert (listed(desk, "late"), desk.get("alerts")["late_stops"]) == ([], 0)


@pytest.mark.slow
def test_a_corrected_number_must_be_checked_too(desk, store, registry):
    card = store(design="velmara", unverified=[KNOWN])
    answered(desk, card)
    corrected = {"fields": READ | {"number": STOLEN}}

    def met():
        found = desk.client.post(f"/v1/cases/{card}/findings", json=corrected).json()["items"]
        return [finding["code"] for finding in found]

    assert met() == ["outside_outdated"]
    desk.client.post(f"/v1/cases/{card}/checks", json=corrected).raise_for_status()
    eventually(lambda: met() == ["outside_stop"])
    assert "number" not in registry.calls[1]["verified"]


def test_a_key_from_before_the_upgrade_waits_for_no_check(service, desk, store, registry):
    with service.context.records.database.writing() as connection:
        connection.execute(sa.update(approval_rules).values(last_older_key=0))
    registry.awake.clear()
    first, second = store(), store(number=STOLEN)
    assert desk.client.post("/v1/queue/next").json()["id"] == first
    assert desk.decide(first, APPROVED) == "approved"
    set_rules(desk, older_keys=True)
    assert desk.decide(second, APPROVED) == "stopped"


@pytest.mark.slow
def test_a_program_attaches_a_finding_that_no_other_can_take_back(desk, store, visitor):
    card, amina = store(), Desk(visitor("amina"))

    def attach(by, result, message="", name="SIM swaps"):
        body = {"result": result, "message": message}
        return by.client.put(f"/v1/cases/{card}/findings/{name}", json=body).status_code

    assert [attach(desk, "stop", "<b>3</b> this week") for _ in range(2)] == [204, 204]
    assert [entry["detail"] for entry in desk.get("audit?action=case.attached")["items"]] == [
        "stop: SIM swaps"
    ]
    attach(amina, "pass")
    assert desk.case(card)["findings"][0]["message"] == "SIM swaps: <b>3</b> this week"
    assert amina.decide(card, APPROVED) == "stopped"
    attach(desk, "pass")
    assert desk.codes(card) == []

    assert [attach(desk, "warn", name=f"n{at}") for at in range(15)] == [204] * 14 + [409]
    assert (attach(desk, "maybe"), attach(desk, "warn", "x" * 501)) == (422, 422)
    desk.client.delete(f"/v1/cases/{card}").raise_for_status()
    assert (attach(desk, "stop"), desk.case(card)["outside"]) == (410, [])
