"""The checks for fraud: each stops, can be turned off, and leaves a record."""

import io

import openpyxl
import pytest
import sqlalchemy as sa

from tests.service.desk.cases import APPROVED, FORGED, Desk, later
from tests.service.desk.test_words import words
from tests.service.samples import DETAILS, part, whole_case
from wirephoto.results import Notice
from wirephoto_service.desk.findings import RULES
from wirephoto_service.records.reviews.tables import approval_rules

READ = {"surname": "Okafor", "given_names": "Chidi", "number": "XK4821907", "expiry_date": "2038-11-05"}
READ["birth_date"] = "1985-03-12"
PRINT = bytes.fromhex("0123456789abcdef")


@pytest.fixture
def desk(service):
    service.client.patch("/v1/rules", json={"undo_seconds": 0}).raise_for_status()
    return Desk(service.client)


def stops(desk, case):
    return [finding["code"] for finding in desk.case(case)["findings"] if finding["stops"]]


def set_rules(desk, **changes):
    desk.client.patch("/v1/rules", json=changes).raise_for_status()


def test_every_rule_has_its_words():
    asked = {f"{kind}.{code}" for code in RULES for kind in ("warning", "stop")}
    assert asked | {f"rule.{rule}" for rule in RULES.values() if rule != "required"} <= set(
        words("desk", "en")
    )


def test_retyping_a_verified_birth_date_stops_and_both_values_are_kept(desk, store, visitor):
    amina, card = Desk(visitor("amina")), store(design="velmara", birth="12.03.2020", unverified=["Chidi"])
    decision = APPROVED | {"fields": READ, "checked": ["given_names", "no such field"]}
    assert amina.decide(card, decision) == "stopped"

    override = {"stops": ["edited"], "reason": "the card has a misprint"}
    assert amina.decide(card, decision | {"override": override}) == "approved"

    case = desk.case(card)
    (edit,) = case["edits"]
    assert (
        edit.items()
        >= {"field": "birth_date", "was": "2020-03-12", "now": "1985-03-12", "by": "amina"}.items()
    )
    assert case["checked"] == ["given_names"]
    (entry,) = desk.get("audit?action=picture.edited")["items"]
    assert (entry["actor"], entry["subject"], entry["detail"]) == ("amina", card, "birth_date")
    desk.client.delete(f"/v1/cases/{card}").raise_for_status()
    assert desk.case(card)["edits"] == []


def test_only_another_value_is_an_edit(desk, store):
    card = store(design="velmara", unverified=["XK4821907"])

    def edited(**fields):
        found = desk.client.post(f"/v1/cases/{card}/findings", json={"fields": fields}).json()["items"]
        return [finding["about"][0] for finding in found if finding["code"] == "edited"]

    whole_name = {name: value for name, value in READ.items() if name not in ("surname", "given_names")}
    assert edited(**READ | {"surname": " OKAFÓR", "number": "another"}) == []
    assert edited(**whole_name, name="Chidi Okafor") == []
    assert edited(**whole_name, name="Awa Diallo") == ["name"]
    assert edited(**READ | {"given_names": "Chidi Awa", "birth_date": None}) == ["given_names", "birth_date"]


def test_a_program_that_no_rule_binds_still_leaves_its_edits_in_the_record(desk, store):
    card = store(design="velmara")
    assert desk.decide(card, APPROVED | {"fields": READ | {"number": "ZZ1"}}, "pictures") == "approved"
    assert [(edit["was"], edit["now"], edit["by"]) for edit in desk.case(card)["edits"]] == [
        ("XK4821907", "ZZ1", "key/settings")
    ]


def test_a_rejection_after_one_edit_confirms_nothing(desk, store):
    card = store(design="velmara", unverified=["Chidi"])
    desk.decide(card, FORGED | {"fields": READ | {"number": "ZZ1"}})
    (listed,) = desk.get("cases")["items"]
    assert (listed["fields"]["number"], listed["confirmed"]) == ("ZZ1", False)
    assert stops(desk, card) == ["unconfirmed", "edited"]


@pytest.mark.slow
def test_one_number_gets_so_many_sims_and_no_more(desk, store):
    set_rules(desk, sim_limit=2)
    first, refused, second, third = store(**part("front")), store(), store(), store()
    store(**later("back"))
    desk.decide(first, APPROVED)
    desk.decide(refused, FORGED)
    assert stops(desk, third) == []
    set_rules(desk, undo_seconds=60)
    desk.decide(second, APPROVED)

    assert (stops(desk, third), stops(desk, first)) == (["sim_limit"], [])
    set_rules(desk, sim_limit=0)
    assert stops(desk, third) == []


@pytest.mark.slow
def test_a_phone_number_or_sim_serial_is_registered_once(desk, store):
    first, second = store(**whole_case()), store(**whole_case(details={"iccid": DETAILS["iccid"]}))
    assert stops(desk, second) == []
    desk.decide(first, APPROVED)
    (finding,) = (one for one in desk.case(second)["findings"] if one["stops"])
    assert (finding["code"], finding["about"]) == ("already_registered", ["iccid", first])


def workbook(*rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


def block(desk, data, **form):
    answer = desk.client.post("/v1/blocked-numbers", files={"file": data}, data=form).json()
    return answer.get("count") or answer["detail"]


@pytest.mark.slow
def test_a_blocked_number_stops_however_its_list_was_saved(desk, store):
    cards = [store(), store(number="0012345678"), store(number="ZZ9991110")]
    lists = [
        b"xk 482-1907\n12345678",
        "Stolen cards\r\n\r\nNom;Numéro\r\nÉlo;XK4821907\r\n;\r\nObi;12 345 678\r\n".encode("cp1252"),
        "Blocked\nXK4821907\n0012345678\nXK4821907\n".encode("utf-16"),
        workbook(["Name", "ID number"], ["Okafor", "XK4821907"], ["Obi", 12345678]),
    ]
    for data in lists:
        assert block(desk, data, replace=True) == 2
        assert [stops(desk, card) for card in cards] == [["blocked"], ["blocked"], []]

    refused = {b"number\n77\n1.23457E+12": "row 3 has", b"1,2\n3,4": "several columns", b"": "no number"}
    for data, cause in refused.items():
        assert cause in block(desk, data, replace=True)
    assert [block(desk, b"ZZ9991110") for _ in range(2)] == [3, 3]
    removal = desk.client.post("/v1/blocked-numbers/removals", json={"number": "XK4821907"})
    assert (removal.json(), stops(desk, cards[0])) == ({"count": 2}, [])


def test_a_stolen_phone_s_pending_cases_stop_even_once_its_name_is_enrolled_again(service, desk, store):
    service.enrol("kiosk-7", "+254712345678")
    card = store()
    assert stops(desk, card) == []
    service.context.records.devices.revoke("kiosk-7", actor="test")
    assert stops(desk, card) == ["device_revoked"]
    service.enrol("kiosk-7", "+254712345678")
    assert (stops(desk, card), stops(desk, store())) == (["device_revoked"], [])


def test_a_device_s_cases_past_its_daily_limit_stop(desk, store):
    set_rules(desk, daily_limit=2)
    cards = [store(), store(device="another"), store(), store()]
    assert [stops(desk, card) for card in cards] == [[], [], [], ["daily_limit"]]


def test_a_file_and_a_card_without_colour_stop_once_that_is_a_rule(desk, store):
    card = store(source="file", found={"warnings": (Notice("no_colour", "grey"),)})
    assert (desk.codes(card), stops(desk, card)) == (["no_colour"], [])
    set_rules(desk, from_file=True, no_colour=True)
    assert stops(desk, card) == ["no_colour", "from_file"]


@pytest.mark.slow
def test_a_photo_that_is_used_again_stops_both_cases_until_one_is_erased(desk, store):
    def card(fingerprint, **changes):
        return store(source="camera", fingerprint=fingerprint, **changes)

    resaved = bytes(byte ^ (place in (0, 2, 4)) for place, byte in enumerate(PRINT))
    first, again = card(PRINT), card(resaved)
    others = [card(PRINT[:2] + bytes(6)), card(PRINT, number="ZZ9991110")]

    assert [stops(desk, one) for one in (first, again, *others)] == [["photo_seen"]] * 2 + [[]] * 2
    assert desk.case(again)["findings"][0]["about"] == [first]
    desk.client.delete(f"/v1/cases/{first}").raise_for_status()
    assert stops(desk, again) == []


@pytest.mark.parametrize("older", [True, False], ids=["a key from before the upgrade", "a later one"])
def test_a_newer_rule_binds_an_older_key_only_once_an_administrator_says_so(
    service, desk, store, visitor, older
):
    made = desk.client.post("/v1/keys", json={"name": "crm", "scopes": ["review"]}).json()
    program = Desk(visitor())
    program.client.headers["Authorization"] = f"Bearer {made['key']}"
    with service.context.records.database.writing() as connection:
        connection.execute(sa.update(approval_rules).values(last_older_key=made["id"] if older else 0))

    def approve(**card):
        return program.decide(
            store(design="velmara", **card), APPROVED | {"fields": READ | {"number": "ZZ1"}}
        )

    assert approve() == ("approved" if older else "stopped")
    assert approve(found={"warnings": (Notice("mark", "a stamp"),)}) == "stopped"
    set_rules(desk, older_keys=True)
    assert approve() == "stopped"
