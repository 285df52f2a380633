"""Cases as release 0.2.0 left them, when each picture had a decision of its own."""

from contextlib import closing
from datetime import date, datetime, timedelta

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from tests.service.samples import AMINA, REVIEW_TIME, Clock, arrival, part
from wirephoto.close_up import Answer
from wirephoto_service.records import open_records
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.errors import ConflictError
from wirephoto_service.records.reviews.decisions import Verdict
from wirephoto_service.records.reviews.queue import Filter

SARA = Caller("user:103", "sara", frozenset({"supervise"}))
START = datetime.fromisoformat("2030-06-01T08:00")  # Without a zone, as it is stored.
DISPUTED = "disputed"
CASES = {
    "agreed": ("front approved, back approved, customer approved", "approved"),
    "retaken": ("front retake, back approved, front approved", "approved"),
    "asked": ("front retake, back retake", "retake"),
    "answered": ("front retake, back retake, front pending", "pending"),
    "late": ("front approved, back pending", "pending"),
    "erased": ("front erased, back erased", "erased"),
    "forged": ("front rejected, back approved", DISPUTED),
    "replaced": ("front rejected, front approved", DISPUTED),
    "unseen": ("front rejected, customer pending", DISPUTED),
    "half": ("front approved, back retake", DISPUTED),
}
LAYOUT = {"width": 9, "height": 9, "restore": "off", "notes": [], "lines": [], "portrait": None}
OVERTURNED = [{"outcome": "approved", "reasons": [], "by": "bruno", "at": "2030-06-01T07:00:00+00:00"}]


def released_rows():
    serial = 0
    for case, (members, _) in CASES.items():
        for place, member in enumerate(members.split(", ")):
            serial, (name, status) = serial + 1, member.split()
            own, at = {"picture": serial}, START + timedelta(minutes=serial)
            counts = {"sms_needed": 5, "sms_received": 5, "sms_lost": 1}
            facts = {
                "digest": b"d",
                "device": "kiosk-7",
                "mode": "card",
                "complete": True,
                "wire": 2,
            } | counts
            named = {"serial": serial, "id": f"{case}{place}", "case_id": case, "part": name}
            yield "pictures", named | facts | {"status": status, "received_at": at}
            yield "slots", own | {"slot": f"slot{serial}", "own_case": None if place else case}
            if status != "erased":
                yield (
                    "contents",
                    own | {"reference": case, "note": "", "fields": {}, "layout": LAYOUT, "payload": b""},
                )
            if status not in ("pending", "erased"):
                review = {"outcome": status, "reasons": [], "reviewer": "bruno", "decided_at": at}
                yield (
                    "reviews",
                    own | review | ({"earlier": OVERTURNED} if (case, place) == ("forged", 0) else {}),
                )
    yield "events", {"serial": 1, "picture": 1, "type": "picture.decided", "at": START, "revision": 2}
    yield "notifications", {"event": 1, "attempts": 0, "due_at": START}
    asked = {"box": [0, 0, 9, 9], "sms": 3, "state": "asked", "asked_by": "bruno", "asked_at": START}
    yield "close_ups", {"id": 7, "picture": 1, "asks": 1, "sms_received": 0} | asked
    yield "tallies", {"day": date(2030, 6, 1), "name": "approved", "amount": 9}


@pytest.fixture
def upgraded(database_url):
    config, tables = Config(), sa.MetaData()
    config.set_main_option("script_location", "wirephoto_service.records.db:migrations")
    with closing(Database(database_url)) as database, database.writing() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "0005")
        tables.reflect(connection)
        for table, row in released_rows():
            connection.execute(tables.tables[table].insert().values(row))
        for table in () if database.is_sqlite else ("pictures", "events"):
            connection.exec_driver_sql(f"SELECT setval(pg_get_serial_sequence('{table}', 'serial'), 100)")
    with closing(open_records(database_url, Clock())) as records:
        yield records


def test_each_case_gets_one_status_and_those_that_disagree_go_before_a_supervisor(upgraded):
    records = upgraded
    listed, _ = records.cases.page(Filter(), REVIEW_TIME, order="deadline", limit=50)
    found = {case.id: DISPUTED if case.disputed else case.status for case in listed}
    assert found == {f"{case}0": status for case, (_, status) in CASES.items()}
    assert records.cases.count(Filter(disputed=True), REVIEW_TIME) == 4
    (day,) = records.tallies.latest(1)
    assert (day.cases, day.approved + day.rejected + day.retake, day.sms_per_case) == (10, 9, 13.8)

    assert records.claims.claim_next(AMINA, ["answered0", "late0"]) is None
    rejection = Verdict(outcome="rejected", reasons=["suspected_forgery"])
    with pytest.raises(ConflictError, match="a supervisor decides"):
        records.decisions.decide("forged0", AMINA, rejection)
    assert records.claims.claim_next(SARA, ["answered0", "late0"]) == "forged0"
    records.decisions.decide("forged0", SARA, rejection)
    case = records.cases.get("forged", REVIEW_TIME)
    assert (case.summary.status, case.summary.disputed) == ("rejected", False)
    assert [(one.status, one.decision.revision) for one in case.pictures] == [("rejected", 2)] * 2

    # What was under way goes on: an event under its old id, a close-up under its old ticket, and a case.
    assert records.events.take(None, 1)[0].event_id == "evt_agreed0_decided_2"
    assert records.replies.owed("agreed0").decided.outcome == "approved"
    assert records.close_ups.answer(Answer(7, "0", b"pixels", None), "kiosk-7", 3, paid=4)
    late = records.intake.store(arrival(**part("customer", "late"))).id
    assert records.cases.get(late, REVIEW_TIME).summary.id == "late0"
    assert records.cases.get(records.intake.store(arrival()).id, REVIEW_TIME).summary.parts == [None]
