"""The steps of docs/operations.md: back up a running service, lose everything, and restore."""

import shutil
import subprocess

import pytest
import redis

import wirephoto
from tests.postgres_server import postgres_server, programs  # noqa: F401
from tests.service.designs.cards import blank
from wirephoto_service.cli import run

NUMBER = "+254712345678"


@pytest.fixture
def sqlite(tmp_path):
    def back_up():
        assert (
            run(["records", "backup", str(tmp_path / "copy.db"), "--data-dir", str(tmp_path / "data")]) == 0
        )
        assert (tmp_path / "copy.db").stat().st_mode & 0o077 == 0

    def restore():
        shutil.rmtree(tmp_path / "data")
        (tmp_path / "data").mkdir()
        shutil.copy(tmp_path / "copy.db", tmp_path / "data" / "records.db")
        return {}

    return {}, back_up, restore


@pytest.fixture
def postgresql(tmp_path, postgres_server):  # noqa: F811
    old, new, dump = postgres_server.new_database(), postgres_server.new_database(), tmp_path / "dump"

    def back_up():
        subprocess.run([programs() / "pg_dump", "--format=custom", "--file", dump, old], check=True)

    def restore():
        subprocess.run([programs() / "pg_restore", "--exit-on-error", "--dbname", new, dump], check=True)
        return {"database_url": new}

    return {"database_url": old}, back_up, restore


@pytest.mark.slow
@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_a_restored_backup_has_the_pictures_decisions_devices_and_designs(
    database, request, serve, photo, redis_url
):
    settings, back_up, restore = request.getfixturevalue(database)
    service = serve(role="receiver", **settings)
    key = service.enrol("kiosk", NUMBER).export()
    first, second = (wirephoto.encode(photo, sms=3, mode="photo", key=key, reference=name) for name in "AB")
    service.deliver(NUMBER, first.sms)
    service.picture(first.id)
    service.client.post(f"/v1/pictures/{first.id}/decision", json={"outcome": "approved"}).raise_for_status()
    before = service.picture(first.id), service.client.get(f"/v1/pictures/{first.id}/image").content
    service.context.records.designs.add(blank(), actor="test")
    back_up()
    service.stop()
    redis.Redis.from_url(redis_url).flushall()

    service = serve(role="receiver", **restore())
    assert (service.picture(first.id), service.client.get(f"/v1/pictures/{first.id}/image").content) == before
    assert service.context.records.designs.blank(blank().id) == blank()
    service.deliver(NUMBER, [*first.sms, *second.sms])
    service.picture(second.id)
    listed = service.client.get("/v1/pictures").json()["items"]
    assert {item["reference"]: item["status"] for item in listed} == {"A": "approved", "B": "pending"}


@pytest.mark.slow
@pytest.mark.parametrize(("name", "cause"), [("kept", "exists"), ("nowhere/copy.db", "no folder")])
def test_a_backup_that_cannot_be_written_says_why_and_overwrites_nothing(name, cause, tmp_path, capsys):
    (tmp_path / "kept").write_text("precious")
    assert run(["records", "backup", str(tmp_path / name), "--data-dir", str(tmp_path)]) == 1
    assert cause in capsys.readouterr().err
    assert (tmp_path / "kept").read_text() == "precious"
