import random
from contextlib import closing
from datetime import timedelta

import pytest
import sqlalchemy as sa

from tests.service.samples import AMINA, REVIEW_TIME, arrival, decide
from wirephoto_service.records import open_records
from wirephoto_service.records.db.disk import ballast
from wirephoto_service.records.reviews.views import Fields


def stored_bytes(records, request, tmp_path):
    """All that the database's files hold, in lower case."""
    folder = tmp_path
    if not records.database.is_sqlite:
        with records.database.writing() as connection:
            connection.execute(sa.text("CHECKPOINT"))
            number = connection.scalar(
                sa.text("SELECT oid FROM pg_database WHERE datname = current_database()")
            )
        folder = request.getfixturevalue("postgres_server").data / "base" / str(number)
    return b"".join(path.read_bytes() for path in folder.iterdir()).lower()


@pytest.mark.slow
def test_erasure_leaves_nothing_in_the_files(records, clock, request, tmp_path):
    chance = random.Random(5)

    def word():
        return "".join(chance.choices("bcdfghjklmnpqrstvwxz", k=12))

    traces = {}
    for count in range(40):
        clock.advance(hours=2 * (count == 39))
        surname, given, reference, note, corrected = words = [word() for _ in range(5)]
        card = arrival(name=(surname, given), reference=reference)
        records.intake.store(card)
        traces[card.transfer] = [*map(str.encode, words), card.payload[:24].lower()], note, corrected
    for card, (_, note, corrected) in traces.items():
        decide(records, card, AMINA, "approved", note=note, fields=Fields(name=corrected))
    *erased, kept = traces
    records.erasure.erase_older(timedelta(hours=1), len(traces))
    records.erasure.erase(erased[0], actor="test")
    content = stored_bytes(records, request, tmp_path)
    assert all(trace in content for trace in traces[kept][0][2:])
    assert [trace for card in erased for trace in traces[card][0] if trace in content] == []
    records.erasure.erase(kept, actor="test")
    content = stored_bytes(records, request, tmp_path)
    assert [trace for trace in traces[kept][0] if trace in content] == []


def test_the_planner_keeps_no_sample_of_what_is_erased(postgres_url):
    sampled = sa.text("SELECT attname FROM pg_stats WHERE tablename = 'contents'")
    with closing(open_records(postgres_url)) as records:
        for _ in range(2):
            records.faces.keep(records.intake.store(arrival()).id, b"what a model made of a face")
        with records.database.writing() as connection:
            # As an earlier release has left it.
            connection.exec_driver_sql("ALTER TABLE contents ALTER face SET STATISTICS 100; ANALYZE contents")
            assert "face" in connection.scalars(sampled).all()

        records.database.migrate()

        with records.database.writing() as connection:
            connection.exec_driver_sql("ANALYZE contents")
            assert not {"face", "scene", "payload", "note"} & set(connection.scalars(sampled))


def test_retention_erases_the_old_and_keeps_their_outcome(records, clock):
    decided, forgotten = (records.intake.store(arrival()).id for _ in range(2))
    decide(records, decided, AMINA, "rejected", ["expired"], "see the manager")
    clock.advance(days=20)
    young = records.intake.store(arrival()).id
    clock.advance(days=11)
    assert [records.erasure.erase_older(timedelta(days=30), 1) for _ in range(3)] == [1, 1, 0]
    pictures = [records.pictures.get(card, REVIEW_TIME) for card in (decided, forgotten, young)]
    assert [picture.state for picture in pictures] == ["erased", "erased", "ready"]
    assert (pictures[0].decision.outcome, pictures[0].decision.note, pictures[0].reference) == (
        "rejected",
        "",
        "",
    )
    assert {entry.subject for entry in records.audit.page(limit=9, action="picture.erased")} == {
        decided,
        forgotten,
    }


def test_retention_can_spare_what_nobody_has_reviewed(records, clock):
    decided, forgotten = (records.intake.store(arrival()).id for _ in range(2))
    decide(records, decided, AMINA, "approved")
    clock.advance(days=31)
    assert records.erasure.erase_older(timedelta(days=30), 9, spare_unreviewed=True) == 1
    assert records.pictures.get(forgotten, REVIEW_TIME).state == "ready"
    assert records.erasure.erase_older(timedelta(days=30), 9) == 1
    assert [records.intake.known(card).lapsed for card in (decided, forgotten)] == [False, True]


def test_free_pages_do_not_count_against_compacting(tmp_path):
    with closing(open_records(f"sqlite:///{tmp_path}/records.db")) as records:
        empty = records.database.size()
        for statement in (ballast.insert().values(bytes=bytes(1 << 20)), ballast.delete()):
            with records.database.writing() as connection:
                connection.execute(statement)
        assert records.database.size() == empty


def test_a_postponed_notification_does_not_wait_for_a_clock_that_stepped_back(records, clock):
    records.erasure.erase(records.intake.store(arrival()).id, actor="test")
    (notification,) = records.events.take(None, 9)
    records.events.postpone(notification, timedelta(seconds=256))
    assert records.events.take(None, 9) == []

    clock.advance(days=-30)

    assert [each.id for each in records.events.take(None, 9)] == [notification.id]
    assert records.events.take(None, 9) == []
