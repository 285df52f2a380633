"""A case has one status and one decision, whatever comes late, twice or out of order."""

import pytest

from tests.service.desk.cases import APPROVED, FORGED, RETAKE, Desk, later
from tests.service.samples import DETAILS, part, whole_case
from wirephoto.case.form import Form
from wirephoto.results import Notice
from wirephoto_service.records.reviews.cases import MOST_PICTURES

pytestmark = pytest.mark.slow

STAMP = {"warnings": (Notice("mark", "a stamp", (9, 9, 30, 30)),)}
TYPED = {"name": "Okafor Chidi", "number": "TYPED-1", "birth_date": "1985-03-12", "expiry_date": "2038-11-05"}


@pytest.fixture
def desk(service):
    service.client.patch("/v1/rules", json={"undo_seconds": 0}).raise_for_status()
    return Desk(service.client)


@pytest.mark.parametrize("late", ["back", "customer", "front"])
def test_a_rejection_stands_until_a_supervisor_overturns_it(desk, store, visitor, late):
    front, amina = store(**part("front")), Desk(visitor("amina"))
    amina.decide(front, FORGED | {"note": "Pasted portrait"})

    picture = store(**later(late))

    assert amina.client.post("/v1/queue/next").json() is None
    assert [amina.decide(picture, APPROVED, route) for route in ("cases", "pictures")] == ["decided"] * 2
    assert desk.get(f"pictures/{picture}")["decision"] == desk.case(front)["decision"]
    assert desk.shown_under() == {"rejected"}
    overturn = APPROVED | {"overturn_reason": "the issuer confirmed it"}
    visitor("sara", "supervisor").put(f"/v1/cases/{picture}/decision", json=overturn).raise_for_status()
    assert desk.shown_under() == {"approved"}


@pytest.mark.parametrize("route", ["cases", "pictures"])
def test_rejecting_the_late_back_of_an_approved_front_gives_one_outcome_everywhere(desk, store, route):
    front = store(**part("front"))
    desk.decide(front, APPROVED, route)
    back = store(**later("back"))
    assert (desk.case(front)["status"], desk.get("cases?status=approved")["items"]) == ("pending", [])

    assert desk.decide(back, FORGED, route) == "rejected"

    case = desk.case(front)
    assert [one["status"] for one in (case, *case["pictures"])] == ["rejected"] * 3
    assert (case["decision"]["revision"], case["decision"]["earlier"][0]["outcome"]) == (1, "approved")
    assert desk.shown_under() == {"rejected"}
    (rate,) = desk.get("rates?by=device")["items"]
    assert (rate["approved"], rate["rejected"], rate["sms_per_approved_case"]) == (0, 1, None)


def test_a_retake_that_was_met_is_listed_and_exported_once_as_approved(desk, store):
    sent = whole_case()
    case = store(**sent)
    desk.decide(case, RETAKE | {"parts": ["front"]})
    assert desk.shown_under() == {"retake"}
    store(**later("front", case_id=sent["case_id"], wire=3, retake=1))

    assert desk.decide(case, APPROVED) == "approved"

    assert desk.shown_under() == {"approved"}
    (row,) = desk.rows("cases.csv")
    assert (row["id"], row["status"], row["parts"]) == (case, "approved", "front back customer")
    assert (row["msisdn"], row["iccid"]) == (f"'{DETAILS['msisdn']}", DETAILS["iccid"])
    assert desk.client.get("/v1/cases.xlsx").content.startswith(b"PK")


def test_another_person_s_card_sent_as_the_retake_is_stopped(desk, store):
    first = store(**part("front"))
    desk.decide(first, RETAKE)
    store(**later("front"), name=("Diallo", "Awa"), number="ZZ9991110")
    assert (desk.codes(first), desk.decide(first, APPROVED)) == (["replaced_differs"], "stopped")
    desk.client.patch("/v1/rules", json={"replaced_differs": False}).raise_for_status()
    assert desk.decide(first, APPROVED) == "approved"


@pytest.mark.parametrize("counts", [(0,), (2, 1)], ids=["a sender that does not count", "one that does"])
def test_a_retake_that_overtakes_its_original_is_current(desk, store, counts):
    newest, *older = [store(**later("front"), retake=count) for count in counts]
    original = store(**part("front"))
    case = desk.case(original)
    assert (case["front"], case["replaced"]) == (newest, [*older, original])


def test_what_was_found_on_a_front_or_typed_for_it_stays_with_it(desk, store):
    old, _ = store(**part("front") | {"found": STAMP}), store(**later("back"))
    desk.decide(old, RETAKE | {"fields": TYPED})
    new = store(**later("front"))

    assert desk.codes(old) == []
    assert desk.decide(old, APPROVED) == "approved"

    assert {field["name"]: field["value"] for field in desk.case(old)["fields"]}["number"] == "XK4821907"
    assert desk.get("cases")["items"][0]["fields"]["number"] == "XK4821907"
    numbers = [desk.get(f"pictures/{picture}")["fields"]["number"] for picture in (old, new)]
    assert numbers == ["TYPED-1", "XK4821907"]


def test_typed_values_outlast_a_late_back_and_an_unreviewed_front_s_marks_do_not_stop_its_successor(
    desk, store
):
    store(**part("front") | {"found": STAMP})
    front = store(**later("front"))
    typed = TYPED | {"number": "XK4821907", "other": {"height": "1.80"}}
    assert desk.decide(front, APPROVED | {"fields": typed}) == "approved"
    store(**later("back"))
    assert {field["name"]: field["value"] for field in desk.case(front)["fields"]}["height"] == "1.80"


@pytest.mark.parametrize("rejected", [False, True], ids=["unreviewed", "rejected meanwhile"])
def test_a_back_that_lacked_its_last_sms_joins_its_case_and_its_id_keeps_working(
    desk, store, visitor, rejected
):
    front, slot = store(**part("front")), "cd" * 6 + "00" * 4
    assert store(transfer=slot, complete=False, checks=b"\0ab") == slot
    assert len(desk.get("cases")["items"]) == 2
    if rejected:
        desk.decide(slot, FORGED)

    back = store(**later("back"), transfer="cd" * 10, slot=slot, checks=b"\0ab\1cd")

    (listed,) = desk.get("cases")["items"]
    assert (listed["id"], listed["parts"], listed["disputed"]) == (front, ["front", "back"], rejected)
    assert (desk.case(slot)["id"], desk.get(f"pictures/{slot}")["id"]) == (front, back)
    assert desk.client.get(f"/v1/pictures/{slot}/image").is_success
    day = desk.get("statistics?days=1")["items"][0]
    assert (day["cases"], day["rejected"], day["sms_per_case"], listed["sms_paid"]) == (1, 0, 22, 22)
    assert Desk(visitor("amina")).decide(slot, APPROVED) == ("disputed" if rejected else "approved")


@pytest.mark.parametrize("decision", [APPROVED, RETAKE, FORGED], ids=lambda body: body["outcome"])
def test_a_program_that_decides_each_picture_alike_gets_200_each_time(desk, store, decision):
    pictures = [store(**part("front")), store(**later("back"))]
    for picture in pictures:
        assert desk.client.put(f"/v1/pictures/{picture}/claim").status_code == 200
        assert desk.decide(picture, decision, "pictures") == decision["outcome"]
    pictures.append(store(**later("customer")))
    assert desk.decide(pictures[-1], decision, "pictures") == decision["outcome"]

    assert [desk.decide(picture, decision, "pictures") for picture in pictures] == ["decided"] * 3
    assert desk.shown_under() == {decision["outcome"]}
    assert desk.get("statistics?days=1")["items"][0][decision["outcome"]] == 1


def test_of_a_program_s_decisions_on_one_case_the_strictest_stands(desk, store):
    case = store(**whole_case())
    answers = [
        desk.decide(picture, body, "pictures")
        for picture, body in [(case, APPROVED), (f"{case}-back", RETAKE), (f"{case}-customer", APPROVED)]
    ]
    assert answers == ["approved", "retake", "decided"]
    assert (desk.shown_under(), desk.case(case)["decision"]["parts"]) == ({"retake"}, ["back"])
    assert [rate["decisions"] for rate in desk.get("rates")["items"]] == [1]


def test_a_case_that_lacks_a_required_part_is_stopped_and_can_be_asked_for_it(service, desk, store):
    service.context.records.form.replace(
        Form(required=("front", "customer"), optional=("back",)), actor="test"
    )
    sent = whole_case("back")
    case = store(**sent)
    (finding,) = desk.case(case)["findings"]
    assert (finding["code"], finding["about"], finding["stops"]) == ("part_missing", ["customer"], True)
    assert (desk.decide(case, APPROVED), desk.case(case)["parts"]) == (
        "stopped",
        ["front", "back", "customer"],
    )
    assert desk.decide(case, FORGED | {"parts": ["customer"]}) == "parts_without_retake"
    desk.decide(case, RETAKE | {"parts": ["customer"]})

    store(**later("customer", case_id=sent["case_id"], wire=3, retake=1))

    assert (desk.decide(case, APPROVED), desk.case(case)["details"]) == ("approved", DETAILS)


def test_a_full_case_takes_no_more_pictures_and_none_is_lost(desk, store):
    first, *_, last = [store(**later("front")) for _ in range(MOST_PICTURES + 2)]
    assert [len(desk.case(name)["pictures"]) for name in (first, last)] == [MOST_PICTURES, 2]


def test_a_case_is_found_by_words_from_any_of_its_pictures_and_by_its_details(desk, store):
    case, _ = store(**whole_case()), store(number="ZZ9991110", name=("Diallo", "Awa"))
    split = store(**part("front"), name=("Mensah", "Kofi"), number="1", reference="")
    store(**later("customer"), reference="Visit-88")
    expected = {"+254 712 000 111": case, "0712000111": case, "89254020": case, "mensah visit": split}
    for text, found in expected.items():
        listed = desk.client.get("/v1/cases", params={"q": text}).json()["items"]
        assert [one["id"] for one in listed] == [found], text


def test_erasing_a_case_erases_its_details_and_it_stays_rejected(desk, store):
    sent = whole_case()
    case = store(**sent)
    desk.decide(case, FORGED)

    desk.client.delete(f"/v1/cases/{case}-back").raise_for_status()

    erased = desk.case(case)
    assert (erased["status"], erased["details"], desk.get("cases?q=0712000111")["items"]) == (
        "erased",
        {},
        [],
    )
    store(**later("front", case_id=sent["case_id"], wire=3, retake=1))
    assert desk.case(case)["status"] == "rejected"


def test_an_overturn_s_override_is_in_the_rates(desk, store, visitor):
    card = store(expiry="05.11.2021")
    Desk(visitor("amina")).decide(card, FORGED)
    override = {"stops": ["expired"], "reason": "renewal shown"}
    overturn = APPROVED | {"overturn_reason": "not forged", "override": override}
    visitor("sara", "supervisor").put(f"/v1/cases/{card}/decision", json=overturn).raise_for_status()

    counted = ("name", "approved", "rejected", "overturned", "override_rate", "sms_per_approved_case")
    rates = [rate for kind in ("reviewer", "device") for rate in desk.get(f"rates?by={kind}")["items"]]
    assert [tuple(rate[name] for name in counted) for rate in rates] == [
        ("amina", 0, 1, 1, None, None),
        ("sara", 1, 0, 0, 1, 11),
        ("kiosk-7", 1, 0, 1, 1, 11),
    ]
