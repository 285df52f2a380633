"""Automatic approval: what it takes, what it leaves to people, and how it is watched."""

import pytest
import sqlalchemy as sa

from tests.service.desk.cases import APPROVED, FORGED, RETAKE, later
from tests.service.desk.registry import STOLEN, _brisk, answered, registry  # noqa: F401
from tests.service.desk.test_frauds import desk, set_rules  # noqa: F401
from tests.service.running import eventually
from tests.service.samples import DETAILS, arrival, part, whole_case
from wirephoto.results import Notice
from wirephoto_service.records.reviews.automatic import automatic_cases

# ruff: noqa: F811


@pytest.fixture
def clean(store):
    return lambda number="XK4821907", **changes: store(**{"design": "velmara", "number": number} | changes)


def judged(service):
    """Waits until no case is due to be judged."""

    def due():
        with service.context.records.database.reading() as connection:
            return connection.scalar(sa.select(sa.func.count(automatic_cases.c.due_at)))

    eventually(lambda: not due())


def statuses(desk, *cases):
    return [desk.case(case)["status"] for case in cases]


def figures(desk):
    (day,) = desk.get("statistics?days=1")["items"]
    return day["automatic"], day["sampled"], day["disagreed"]


@pytest.mark.slow
def test_only_a_new_case_with_nothing_to_weigh_is_approved(service, desk, clean):
    earlier = clean("AB0000001")
    set_rules(desk, automatic=True, automatic_sample=0, expired=False)
    left = [
        clean("AB0000002", unverified=["Chidi"]),
        clean("AB0000003", design=None),
        clean("AB0000004", expiry="05.11.2021"),
        clean("AB0000005", found={"warnings": (Notice("mirrored", "turned back"),)}),
        clean("AB0000006", complete=False),
        clean("AB0000007", device=None),
        clean(**whole_case("customer")),  # Its pictures show no face that the centre could compare.
    ]
    good = clean("AB0000008")
    judged(service)

    assert statuses(desk, good, earlier, *left) == ["approved"] + ["pending"] * (1 + len(left))
    (entry,) = desk.get("audit?action=picture.decided")["items"]
    assert (entry["actor"], entry["subject"]) == ("system/automatic", good)
    assert not desk.get("cases?status=approved")["items"][0]["confirmed"]
    assert figures(desk) == (1, 0, 0)


@pytest.mark.slow
def test_it_waits_for_every_check_and_rejects_nothing(service, desk, clean, registry):
    set_rules(desk, automatic=True, automatic_sample=0, outside_waiting=False, outside_stop=False)
    registry.people["AB0000001"] = {"birth_date": "1985-03-12"}
    registry.awake.clear()
    cases = good, *_, claimed = clean(), clean(STOLEN), clean("AB0000002"), clean("AB0000001")
    judged(service)
    assert statuses(desk, *cases) == ["pending"] * 4

    desk.client.put(f"/v1/pictures/{claimed}/claim").raise_for_status()
    registry.awake.set()
    for case in cases:
        answered(desk, case)
    judged(service)
    assert statuses(desk, *cases) == ["approved"] + ["pending"] * 3
    assert desk.case(good)["decision"]["by"] == "system/automatic"


@pytest.mark.slow
def test_the_sample_goes_to_people_and_their_disagreement_is_counted(service, desk, clean):
    set_rules(desk, automatic=True, automatic_sample=100)
    agreed, refused, resent = clean("AB0000001"), clean("AB0000002"), clean(**part("front"))
    judged(service)
    set_rules(desk, automatic_sample=0)
    clean(**later("front", retake=1))
    judged(service)
    assert statuses(desk, agreed, refused, resent) == ["pending"] * 3

    for case, decision in ((agreed, APPROVED), (refused, FORGED), (resent, RETAKE)):
        desk.decide(case, decision)
    clean(**later("front", retake=2))
    judged(service)
    assert statuses(desk, resent) == ["pending"]
    desk.decide(resent, APPROVED)
    assert figures(desk) == (0, 3, 2)


@pytest.mark.slow
def test_two_receivers_approve_one_sim_once(serve, database_url):
    one, other = (serve(role="receiver", workers=0, database_url=database_url) for _ in range(2))
    other.client.patch("/v1/rules", json={"automatic": True, "automatic_sample": 0}).raise_for_status()
    records = one.context.records
    with pytest.MonkeyPatch.context() as patch:
        # So that both receivers find all the cases waiting at once.
        patch.setattr(type(records.automatic), "take", lambda _: None)
        for at in range(6):
            records.intake.store(arrival(design="velmara", number=f"AB000000{at}", details=DETAILS))
    judged(one)
    assert len(one.client.get("/v1/cases?status=approved").json()["items"]) == 1
