"""Giving the key, and what happens when it is missing, wrong, or not a backup's."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest
import redis

from tests.release.keep import FIXTURES
from tests.service.at_rest.site import KEY, NEW_KEY, PHONE
from tests.service.samples import REVIEW_TIME, arrival
from wirephoto.errors import OptionError
from wirephoto_service.cli import run
from wirephoto_service.records import open_records
from wirephoto_service.records.reviews.queue import Filter
from wirephoto_service.runtime.data_key import DataKey, DataKeyError
from wirephoto_service.runtime.key_change import KeyChange
from wirephoto_service.settings import Settings

RELEASES = sorted(path.name for path in FIXTURES.iterdir())


@pytest.fixture
def file(tmp_path):
    (tmp_path / "data").mkdir()
    return tmp_path / "data" / "records.db"


@pytest.fixture
def command(file, redis_url, monkeypatch, capsys):
    """Gives the exit status, and what was said."""

    def command(line, key=None, new=None):
        given = {"DATA_DIR": str(file.parent), "REDIS_URL": redis_url, "DATA_KEY": key, "NEW_DATA_KEY": new}
        for name, value in given.items():
            monkeypatch.setenv(f"WIREPHOTO_{name}", value or "")
        return run(line.split()), "".join(capsys.readouterr())

    return command


def opened(file, key):
    return closing(open_records(f"sqlite:///{file}", data_key=DataKey(key)))


def test_what_a_key_writes_never_changes():
    key = DataKey(KEY)
    written = key.id, key.encrypt_text("Okafor", matchable=True), key.blind("#ab1"), key.blind_by_letter("ok")
    assert written == (
        "f30b355a1f",
        "AfMLNVofzP6l88Ti_tewO8qYOhYjjwESnUFaBjrau0ePcfbB9Qk9yw==",
        "mN6RXrMDTQeB19VNrV3eUQxs",
        "61dlVifx",
    )
    assert key.encrypt(b"Okafor") != key.encrypt(b"Okafor")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_a_file_gives_the_same_key_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "key").write_bytes(f"cle\u0301 {KEY}\r\n{KEY}\r\n".encode(encoding))
    from_file = Settings(data_key_file=tmp_path / "key").data_secret()
    assert from_file == Settings(data_key=f"clé {KEY}\n{KEY}").data_secret()


@pytest.mark.parametrize(
    ("content", "also", "cause"),
    [
        (b"hunter2" * 4, None, "needs 32 characters"),
        (b"\n", None, "needs 32 characters"),
        (bytes(range(128, 192)), None, "not UTF-8 text"),
        (b"hunter2" * 10_000, None, "is it the right file"),
        (None, None, "cannot read the data key in"),
        (KEY.encode(), KEY, "give one of them"),
    ],
    ids=["short", "empty", "binary", "huge", "absent", "twice"],
)
def test_a_key_that_cannot_be_used_is_refused_and_never_quoted(tmp_path, content, also, cause):
    if content:
        (tmp_path / "key").write_bytes(content)
    with pytest.raises(OptionError, match=cause) as refusal:
        Settings(data_key_file=tmp_path / "key", data_key=also).data_secret()
    assert "hunter2" not in str(refusal.value)


def test_a_missing_or_wrong_key_stops_every_command_and_changes_nothing(command, file, redis_url):
    assert command(f"device add kiosk --number {PHONE}", KEY)[0] == 0
    before = file.read_bytes()
    for line in ("serve --port 0", "device list", "user list", "records compact", "audit verify"):
        for key, cause in ((None, "give its key in WIREPHOTO_DATA_KEY"), (NEW_KEY, "the data key is wrong")):
            status, said = command(line, key)
            assert (status, cause in said) == (1, True), said
    for line, keys, cause in [
        ("records encrypt", [NEW_KEY], "the data key is wrong"),
        ("records encrypt", [], "give the key"),
        ("records change-key", [NEW_KEY, KEY * 2], "the data key is wrong"),
        ("records change-key", [KEY], "give the new key"),
        ("records change-key", [KEY, KEY], "the same"),
        ("records change-key", [KEY, "short"], "WIREPHOTO_NEW_DATA_KEY needs 32"),
    ]:
        status, said = command(line, *keys)
        assert (status, cause in said) == (1, True), said
    assert (list(file.parent.iterdir()), file.read_bytes()) == ([file], before)
    assert redis.Redis.from_url(redis_url).keys() == []


@pytest.mark.parametrize("release", RELEASES)
def test_a_release_s_database_is_refused_untouched_and_then_encrypted_whole(command, file, release):
    shutil.copyfile(FIXTURES / release / "records.db", file)
    shutil.copyfile(file, plain := file.with_name("plain.db"))
    for line in ("device list", "records change-key"):
        status, said = command(line, KEY, NEW_KEY)
        assert (status, "run `wirephoto records encrypt`" in said) == (1, True)
    with closing(sqlite3.connect(file)) as connection, closing(sqlite3.connect(plain)) as untouched:
        assert list(connection.iterdump()) == list(untouched.iterdump())

    assert command("records encrypt", KEY)[0] == 0

    names = json.loads((FIXTURES / release / "expected.json").read_text())["records"]

    def contents(records):
        found = [
            records.pictures.page(Filter(q=q), REVIEW_TIME, order="newest", limit=9)[0]
            for q in ("card", "kiosk", "mwan", "fk12")
        ]
        pictures = [
            (records.pictures.get(name, REVIEW_TIME), records.renditions.payload(name)) for name in names
        ]
        return found, pictures, records.devices.all(), records.audit.page(limit=99)

    with opened(file, KEY) as encrypted, opened(plain, None) as expected:
        assert contents(encrypted) == contents(expected)
        assert contents(expected)[0][0]
    for secret in (b"MWANGI", b"mwangi", b"wpk1_"):
        assert (secret in plain.read_bytes(), secret in file.read_bytes()) == (True, False)


@pytest.mark.slow
def test_a_backup_from_before_a_conversion_is_brought_up_to_the_redis_that_is_there(command, file, serve):
    command(f"device add kiosk --number {PHONE}")
    plain = file.read_bytes()
    command("records encrypt", KEY)
    under_old_key = file.read_bytes()
    command("records change-key", KEY, NEW_KEY)

    for backup, its_key, mending in [
        (plain, None, ["records encrypt", NEW_KEY]),
        (under_old_key, KEY, ["records change-key", KEY, NEW_KEY]),
    ]:
        file.write_bytes(backup)
        with pytest.raises(DataKeyError, match="the data in Redis is encrypted"):
            serve(role="receiver", data_key=its_key)
        assert command(*mending)[0] == 0
        service = serve(role="receiver", data_key=NEW_KEY)
        assert service.context.records.devices.named("kiosk").key.startswith("wpk1_")
        service.stop()


@pytest.mark.slow
def test_a_redis_that_was_emptied_takes_the_key_and_one_with_plain_sms_does_not(serve, redis_url):
    client = redis.Redis.from_url(redis_url)
    service = serve(role="receiver", data_key=KEY)
    client.flushall()
    service.deliver(PHONE, ["You have won! " * 11])
    service.stop()
    service = serve(role="receiver", data_key=KEY)
    assert [one["number"] for one in service.client.get("/v1/unknown-numbers").json()["items"]] == [PHONE]
    service.stop()

    client.flushall()
    client.zadd("wirephoto:unknown:numbers", {PHONE: 1})
    with pytest.raises(DataKeyError, match="the data in Redis is not encrypted"):
        serve(role="receiver", data_key=KEY)


def test_a_conversion_that_stops_in_redis_goes_on_only_with_its_own_keys(command, redis_url, monkeypatch):
    client, names = redis.Redis.from_url(redis_url), [f"wirephoto:outbox:sms:{number}" for number in range(4)]
    for name in names:
        client.hset(name, "number", PHONE)
        client.expire(name, 1000)
    of_bytes = KeyChange.of_bytes

    def fail_halfway(change, stored):
        if change.converted == 2:
            raise ConnectionError("the link broke")
        return of_bytes(change, stored)

    with monkeypatch.context() as patch:
        patch.setattr(KeyChange, "of_bytes", fail_halfway)
        assert "run it again: the link broke" in command("records encrypt", KEY)[1]
    assert "has not finished" in command("records encrypt", NEW_KEY)[1]

    assert "values converted: 2\n" in command("records encrypt", KEY)[1]

    assert {DataKey(KEY).decrypt(client.hget(name, "number")).decode() for name in names} == {PHONE}
    assert all(0 < client.ttl(name) <= 1000 for name in names)


@pytest.mark.slow
def test_a_damaged_value_is_named_and_keeps_no_other_under_the_old_key(command, file, serve):
    with opened(file, KEY) as records:
        damaged, sound = (records.intake.store(arrival()).id for _ in range(2))
        records.audit.note("amina", "picture.overridden", sound, "a reason")
    with closing(sqlite3.connect(file)) as connection, connection:
        connection.execute("UPDATE contents SET reference = substr(reference, 1, 20) WHERE picture = 1")
        connection.execute("DROP TRIGGER audit_no_update")
        connection.execute("UPDATE audit SET detail = 'another reason'")
    assert "entry 1 was changed" in command("audit verify", KEY)[1]

    assert "left as they are: 1\n" in command("records change-key", KEY, NEW_KEY)[1]

    client = serve(role="receiver", data_key=NEW_KEY).client
    assert client.get(f"/v1/pictures/{damaged}").json()["code"] == "unreadable"
    assert [one["id"] for one in client.get("/v1/pictures?q=okafor").json()["items"]] == [sound]
