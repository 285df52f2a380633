"""The database that release 0.1.0 wrote, on SQLite and copied row for row into PostgreSQL."""

import json
import shutil
from contextlib import closing
from datetime import UTC, datetime

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from tests.release.keep import FIXTURES
from tests.service.samples import AMINA, REVIEW_TIME, Clock
from wirephoto_service.records import open_records
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.db.database import Database
from wirephoto_service.records.reviews.decisions import Verdict

RELEASE = FIXTURES / "0.1.0"
RENAMED = {"errands": "notifications"}
# A cache, a time that has become a flag, claims that are now the case's, and sums that are now of cases.
DROPPED = {"renditions", "transfers.acknowledged_at", "alembic_version", "tallies"}
DROPPED |= {f"pictures.claimed_{name}" for name in ("by", "name", "until")}


def rows_of(database):
    tables = sa.MetaData()
    with database.reading() as connection:
        tables.reflect(connection)
        return {
            table.name: [
                row._asdict() for row in connection.execute(table.select().order_by(*table.primary_key))
            ]
            for table in tables.sorted_tables
        }


def fill_as_released(database, rows):
    config, tables = Config(), sa.MetaData()
    config.set_main_option("script_location", "wirephoto_service.records.db:migrations")
    with database.writing() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, "0002")
        tables.reflect(connection)
        for table in tables.sorted_tables:
            if rows[table.name] and table.name != "alembic_version":
                connection.execute(table.insert(), rows[table.name])
            for key in (column.name for column in table.primary_key if column.autoincrement is True):
                sequence = f"pg_get_serial_sequence('{table.name}', '{key}')"
                connection.exec_driver_sql(f"SELECT setval({sequence}, max({key})) FROM {table.name}")


@pytest.fixture
def released(database_url, tmp_path):
    """Its rows, as they lie in the database at `database_url`."""
    shutil.copy(RELEASE / "records.db", tmp_path / "records.db")
    with (
        closing(Database(f"sqlite:///{tmp_path}/records.db")) as kept,
        closing(Database(database_url)) as database,
    ):
        if not database.is_sqlite:
            fill_as_released(database, rows_of(kept))
        return rows_of(database)


def test_every_row_is_kept_and_old_decisions_can_be_counted_and_overturned(released, database_url):
    expected, clock = json.loads((RELEASE / "expected.json").read_text(encoding="utf-8"))["records"], Clock()
    clock.time = max(row["at"] for row in released["audit"]).replace(tzinfo=UTC)
    with closing(open_records(database_url, clock)) as records:
        upgraded = rows_of(records.database)
        for table in released.keys() - DROPPED:
            for old, new in zip(released[table], upgraded[RENAMED.get(table, table)], strict=True):
                assert all(new[name] == old[name] for name in old if f"{table}.{name}" not in DROPPED), table
        assert [row for row in released["tallies"] if row not in upgraded["tallies"]] == []
        for card, record in expected.items():
            found = records.pictures.get(card, REVIEW_TIME).model_dump(mode="json")
            assert found.items() >= (record | {"warnings": []}).items()

        keys = [Caller(f"key:{key}", "program", frozenset()) for key in ("settings", 1, 99)]
        assert [records.rules.newer_bind(caller) for caller in (*keys, AMINA)] == [False, False, True, True]

        decided = [card for card, record in expected.items() if record["decision"]]
        for kind in ("reviewer", "device", "design"):
            assert [rate.decisions for rate in records.rates.latest(kind, 2, limit=9)] == [len(decided)]
        verdict = Verdict(outcome="rejected", reasons=["duplicate"], overturn_reason="second SIM")
        records.decisions.decide(decided[0], AMINA, verdict)
        decision = records.pictures.get(decided[0], REVIEW_TIME).decision
        first_at = datetime.fromisoformat(expected[decided[0]]["decision"]["at"])
        assert (decision.revision, decision.earlier[0].at) == (1, first_at)
