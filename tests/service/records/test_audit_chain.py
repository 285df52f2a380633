import hashlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from tests.service.samples import arrival
from wirephoto_service.cli import run
from wirephoto_service.records.access.tables import audit


@pytest.fixture
def verify(records, database_url, monkeypatch, capsys):
    """Runs the command, and gives its status, the head and its messages."""
    monkeypatch.setenv("WIREPHOTO_DATABASE_URL", database_url)
    return lambda *options: (run(["audit", "verify", *options]), *map(str.strip, capsys.readouterr()))


def tamper(records, *statements):
    """As the database's owner can."""
    if records.database.is_sqlite:
        unguard = [f"DROP TRIGGER IF EXISTS audit_no_{change}" for change in ("update", "delete")]
    else:
        unguard = ["DROP TRIGGER IF EXISTS audit_append_only ON audit"]
    with records.database.writing() as connection:
        for statement in (*unguard, *statements):
            connection.exec_driver_sql(statement)


def write(records, count):
    for number in range(count):
        records.audit.note("amina", "picture.seen", f"card {number}")


def test_the_hash_is_as_documented(records, clock):
    records.audit.note("zoé", "picture.seen", "abc", 'a "b"\x00')
    written = rb'["","2030-06-01T12:00:00.000000Z","zo\u00e9","picture.seen","abc","a \"b\"\ufffd"]'
    assert records.audit.page(limit=1)[0].hash == hashlib.sha256(written).hexdigest()


def test_the_chain_stays_whole_through_parallel_writers_failures_and_erasure(records, verify):
    card = records.intake.store(arrival()).id
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, [records] * 4, [5] * 4))
    _, head, _ = verify()
    with suppress(ZeroDivisionError), records.database.writing() as connection:
        records.audit.note_in(connection, "amina", "picture.decided", card)
        raise ZeroDivisionError
    records.erasure.erase(card, actor="ada")

    assert verify("--head", head) == (
        0,
        records.audit.page(limit=1)[0].hash,
        "the chain of 21 entries is whole",
    )


def test_each_change_is_named(records, verify):
    write(records, 9)
    tamper(
        records,
        "UPDATE audit SET actor = 'bruno' WHERE id = 2",
        "DELETE FROM audit WHERE id = 4",
        "UPDATE audit SET at = '2020-01-01 00:00:00.000000' WHERE id = 7",
        "INSERT INTO audit (at, actor, action, subject, detail) "
        "SELECT at, actor, action, '', '' FROM audit WHERE id = 1",
    )
    status, head, messages = verify()
    assert (status, head) == (1, "")
    assert [message.split()[1] for message in messages.splitlines()] == ["2", "5", "7", "10"]


def test_a_trail_that_was_cut_short_and_written_on_lacks_its_earlier_head(records, verify):
    write(records, 3)
    _, head, _ = verify()
    tamper(records, "DELETE FROM audit WHERE id = 3")
    write(records, 2)
    assert verify()[0] == 0
    assert verify("--head", head) == (
        1,
        "",
        "the earlier head is not in this trail: it was cut short or written anew",
    )
    assert "64 hexadecimal" in verify("--head", head[:20])[2]


def test_the_first_chained_entry_covers_those_of_earlier_releases(records, verify, clock):
    old = {"at": clock.time, "actor": "amina", "action": "picture.seen", "subject": "abc", "detail": ""}
    with records.database.writing() as connection:
        connection.execute(audit.insert(), [old] * 3)
    _, head, message = verify()
    assert "all from before the chain" in message
    write(records, 1)
    assert verify("--head", head)[0] == 0
    tamper(records, "UPDATE audit SET subject = 'xyz' WHERE id = 2")
    assert verify() == (1, "", "entry 4, or one of the 3 before it, was changed or removed")
