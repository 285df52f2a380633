import pytest

from tests.service.running import eventually
from tests.service.samples import part

RETAKE = {"outcome": "retake", "reasons": ["glare"]}
APPROVED = {"outcome": "approved"}


@pytest.fixture(autouse=True)
def _no_undo(service):
    service.client.patch("/v1/rules", json={"undo_seconds": 0}).raise_for_status()


def statuses(case):
    return [(one["part"], one["status"]) for one in case["pictures"]]


@pytest.mark.slow
def test_a_customer_s_pictures_are_listed_claimed_and_decided_once(service, store, visitor):
    back = store(**part("back"), reference="")
    front, _ = store(**part("front"), reference="KYC-7"), store(**part("customer"), reference="")
    alone = store(number="ZZ9991110")
    amina, bruno = visitor("amina"), visitor("bruno")
    assert len(amina.get("/v1/pictures").json()["items"]) == 4
    first, second = amina.get("/v1/cases?status=pending&order=deadline").json()["items"]
    assert (first["reference"], first["agent"], first["parts"]) == (
        "KYC-7",
        "Moussa",
        ["back", "front", "customer"],
    )
    assert (first["id"], second["id"]) == (back, alone)
    assert [one["id"] for one in amina.get("/v1/cases?q=XK4821907").json()["items"]] == [back]

    assert [client.post("/v1/queue/next").json()["id"] for client in (amina, bruno)] == [back, alone]
    assert bruno.post(f"/v1/cases/{front}/decision", json=APPROVED).json()["code"] == "claimed"
    assert amina.post(f"/v1/queue/next?skip={back}").json() is None
    case = amina.get(f"/v1/cases/{front}").json()
    assert (case["id"], case["findings"]) == (back, [])
    assert amina.get(f"/v1/cases/{first['case']}").json()["id"] == back
    assert amina.put(f"/v1/pictures/{first['case']}/claim").status_code == 404
    decided = amina.post(f"/v1/cases/{front}/decision", json=APPROVED | {"version": case["version"]}).json()
    assert {status for _, status in statuses(decided)} == {"approved"}
    assert amina.post(f"/v1/cases/{back}/decision", json=APPROVED).json()["code"] == "decided"


def test_a_picture_that_nobody_has_seen_is_not_approved(service, store):
    front = store(**part("front"))
    seen = service.client.get(f"/v1/cases/{front}").json()["version"]
    store(**part("back"), complete=False)
    url = f"/v1/cases/{front}/decision"
    assert service.client.post(url, json=APPROVED | {"version": seen}).json()["code"] == "case_changed"
    assert service.client.post(url, json=APPROVED).json()["code"] == "incomplete"


def test_a_retake_replaces_its_part_and_the_rest_is_decided_with_it(service, store):
    client, blurred = service.client, store(**part("front"), number="XK4821901")
    store(**part("back"))
    unconfirmed, finding = client.get(f"/v1/cases/{blurred}").json()["findings"]
    assert (unconfirmed["code"], unconfirmed["about"]) == ("unconfirmed", ["number"])
    assert (finding["about"], finding["stops"]) == (
        ["number", "zone", "XK4821907", "line", "XK4821901"],
        True,
    )
    client.post(f"/v1/cases/{blurred}/decision", json=RETAKE).raise_for_status()
    store(**part("front"))
    case = client.get(f"/v1/cases/{blurred}").json()
    assert (case["status"], case["replaced"]) == ("pending", [blurred])
    assert [finding["code"] for finding in case["findings"]] == ["replaced_differs"]
    override = {"stops": ["replaced_differs"], "reason": "the first was misread"}
    case = client.post(f"/v1/cases/{blurred}/decision", json=APPROVED | {"override": override}).json()
    assert statuses(case) == [("front", "retake"), ("back", "approved"), ("front", "approved")]
    assert [one["decision"].get("revision", 0) for one in case["pictures"]] == [0, 1, 1]
    (rate,) = client.get("/v1/rates?by=device").json()["items"]
    assert (rate["name"], rate["decisions"], rate["retake_rate"]) == ("kiosk-7", 2, 0.5)
    assert rate["sms_per_approved_case"] == 33


def test_a_repeated_number_names_the_other_customer_s_front_once(service, store):
    front, _ = store(**part("front")), store(**part("back"))
    (finding,) = service.client.get(f"/v1/cases/{store()}").json()["findings"]
    assert (finding["code"], finding["about"]) == ("number_seen", [front])


@pytest.mark.slow
def test_an_overturn_reaches_the_device_as_a_new_revision(service, visitor, photo):
    form = {"sms": 6, "mode": "photo"}
    card = service.client.post("/v1/transfers", files={"image": photo}, data=form).json()["id"]
    service.picture(card)
    sara, url = visitor("sara", "supervisor"), f"/v1/cases/{card}/decision"
    overturn = {"outcome": "rejected", "reasons": ["duplicate"], "overturn_reason": "second SIM today"}
    assert sara.put(url, json=overturn).json()["code"] == "not_decided"
    visitor("amina").post(url, json=RETAKE).raise_for_status()

    def told():
        return service.client.get(f"/v1/transfers/{card}").json()["decision"] or {}

    eventually(lambda: told().get("outcome") == "retake")
    assert sara.put(url, json=overturn | RETAKE).json()["code"] == "same_outcome"
    assert sara.put(url, json=overturn | APPROVED | {"reasons": []}).json()["code"] == "stopped"
    note = "Ce client est déjà enregistré sous un autre numéro, vérifiez auprès de lui"
    decision = sara.put(url, json=overturn | {"note": note}).json()["decision"]
    assert (decision["revision"], decision["earlier"][0]["by"], decision["note"]) == (1, "amina", note)
    eventually(lambda: told()["outcome"] == "rejected")
    assert told()["note"] == "Ce client est déjà enregistré sous un autre numéro, vérifiez…"
    (entry,) = service.client.get("/v1/audit?action=picture.overturned").json()["items"]
    assert (entry["actor"], entry["detail"]) == ("sara", "rejected duplicate: second SIM today")
    rates = sara.get("/v1/rates").json()["items"]
    assert [(rate["name"], rate["decisions"], rate["overturned"]) for rate in rates] == [("amina", 1, 1)]


@pytest.mark.slow
def test_an_app_that_polls_a_repeated_id_gets_nobody_s_decision(service, store, visitor):
    first = store(transfer="ab" * 10, wire=1)
    second = store(transfer="ab" * 10, wire=1, number="ZZ9991110")
    app = visitor()
    key = service.client.post("/v1/keys", json={"name": "app", "scopes": ["read"]}).json()["key"]
    app.headers["Authorization"] = f"Bearer {key}"
    assert app.get(f"/v1/pictures/{first}").json()["code"] == "ambiguous_id"
    found = [service.client.get(f"/v1/cases/{card}").json()["findings"] for card in (first, second)]
    assert [[one["code"] for one in findings] for findings in found] == [["withheld"], ["ambiguous"]]


def test_another_customer_sent_over_an_unreviewed_front_stops_the_approval(service, store):
    first = store(**part("front"))
    store(**part("front"))
    assert service.client.get(f"/v1/cases/{first}").json()["findings"] == []
    store(**part("front"), number="ZZ9991110")
    finding, _ = service.client.get(f"/v1/cases/{first}").json()["findings"]
    assert (finding["code"], finding["about"]) == ("replaced_differs", ["number", "XK4821907"])
    assert service.client.post(f"/v1/cases/{first}/decision", json=APPROVED).json()["code"] == "stopped"


def test_a_case_is_found_by_its_agent(service, store):
    card, _ = store(**part("front")), store()
    assert [one["id"] for one in service.client.get("/v1/cases?q=moussa").json()["items"]] == [card]
