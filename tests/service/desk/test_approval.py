from datetime import UTC, datetime

import pytest

from tests.service.samples import PHOTO, arrival
from wirephoto.results import Notice

pytestmark = pytest.mark.slow

THIS_YEAR = datetime.now(UTC).year
STAMP = {"warnings": (Notice("mark", "a stamp", (9, 9, 30, 30)),)}
STOPPED = {
    "expired": {"expiry": "05.11.2021"},
    "impossible_date": {"birth": "12.03.2081", "design": "velmara"},
    "under_age": {"birth": f"01.01.{THIS_YEAR - 17}"},
    "required": {"number": ""},
    "mark": {"found": STAMP},
    "unconfirmed": {"unverified": ["Chidi"], "design": "velmara"},
}
RELAXED = {"expired": False, "impossible_date": False, "minimum_age": 0, "required": [], "mark": False}


@pytest.fixture
def rules(service):
    def change(**changes):
        return service.client.patch("/v1/rules", json=changes).raise_for_status().json()

    change(undo_seconds=0, sim_limit=0)
    return change


def approve(client, card, route="cases", **more):
    return client.post(f"/v1/{route}/{card}/decision", json={"outcome": "approved", **more})


def stops(client, card):
    return [one["code"] for one in client.get(f"/v1/cases/{card}").json()["findings"] if one["stops"]]


def test_each_rule_stops_an_approval_until_it_is_overridden_or_turned_off(service, store, visitor, rules):
    amina = visitor("amina")
    assert approve(amina, store()).json()["status"] == "approved"
    assert stops(amina, store(found=PHOTO)) == ["required", "not_a_card"]
    for code, changes in STOPPED.items():
        card = store(**changes)
        assert stops(amina, card) == [code]
        refusal = approve(amina, card, override={"stops": ["another"], "reason": "seen in person"}).json()
        assert (refusal["code"], code in refusal["detail"]) == ("stopped", True)
        assert approve(amina, card, override={"stops": [code], "reason": "  "}).status_code == 422
        passed = approve(
            amina, card, override={"stops": [code, "another"], "reason": "seen in person"}
        ).json()
        assert passed["decision"]["override"] == {"stops": [code], "reason": "seen in person"}
        (entry,) = service.client.get(f"/v1/audit?action=picture.overridden&subject={card}").json()["items"]
        assert (entry["actor"], entry["detail"]) == ("amina", f"{code}: seen in person")

    rules(**RELAXED, unconfirmed=False, not_a_card=False)
    for changes in [*STOPPED.values(), {"found": PHOTO}]:
        assert "override" not in approve(amina, store(**changes)).json()["decision"]
    assert (
        "minimum_age=0" in service.client.get("/v1/audit?action=rules.changed").json()["items"][0]["detail"]
    )


def test_the_rules_judge_what_the_reviewer_typed(store, visitor, rules):
    rules(edited=False)
    amina, card = visitor("amina"), store(unverified=["Chidi"], design="velmara")
    fields = {"surname": "Okafor", "given_names": "Chidi", "number": "1", "birth_date": "1985-03-12"}
    fields["expiry_date"] = "2038-11-05"

    def met(checked=(), **typed):
        draft = {"fields": fields | typed, "checked": checked}
        return [
            one["code"]
            for one in amina.post(f"/v1/cases/{card}/findings", json=draft).json()["items"]
            if one["stops"]
        ]

    today = datetime.now(UTC).date()
    assert met() == ["unconfirmed"]
    assert met(["given_names"]) == met(given_names="Chidinma", expiry_date=str(today)) == []
    assert met(given_names="") == ["required"]
    assert met(["given_names"], birth_date="1850-01-01") == ["impossible_date"]
    assert approve(
        amina, card, fields=fields | {"expiry_date": "2001-01-01"}, checked=["given_names"]
    ).is_error
    (picture,) = approve(amina, card, fields=fields, checked=["given_names"]).json()["pictures"]
    assert picture["fields"] == fields | {"name": "Okafor Chidi"}


def test_a_design_without_an_expiry_needs_none(store, service):
    known = service.client.get(f"/v1/pictures/{store(design='velmara')}").json()["design_fields"]
    assert set(known) == {"surname", "given_names", "birth_date", "number", "expiry_date"}
    assert stops(service.client, store(design="velmara", expiry="unreadable")) == ["required"]
    lifelong = arrival(design="velmara").restored.fields
    del lifelong["expiry_date"]
    assert stops(service.client, store(design="velmara", found={"fields": lifelong})) == []


def test_a_key_keeps_its_old_behaviour_until_the_rules_name_it(service, store, visitor, rules):
    made = service.client.post("/v1/keys", json={"name": "crm", "scopes": ["review"]}).json()
    program = visitor()
    program.headers["Authorization"] = f"Bearer {made['key']}"

    def outcome(client):
        answer = approve(client, store(expiry="05.11.2021"), "pictures").json()
        return answer.get("code") or answer["status"]

    rules(undo_seconds=30)
    assert [outcome(program), outcome(visitor("amina"))] == ["approved", "stopped"]
    rules(keys=[made["id"]])
    assert [outcome(program), outcome(service.client)] == ["stopped", "approved"]
    assert rules(keys="all")["undo_seconds"] == 30
    assert outcome(service.client) == "stopped"


def test_who_may_override(store, visitor, rules):
    amina, sara = visitor("amina"), visitor("sara", "supervisor")

    def status(client):
        card = store(expiry="05.11.2021")
        return approve(client, card, override={"stops": ["expired"], "reason": "renewal shown"}).status_code

    rules(override_by="supervisor")
    assert [status(amina), status(sara)] == [403, 200]
    rules(override_by="nobody")
    assert status(sara) == 403
