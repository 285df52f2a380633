"""What a thief finds in a site's files: with a data key, without one, and after each conversion."""

import signal
import subprocess
import sys
from pathlib import Path
from unittest.mock import AsyncMock

import pytest
import sqlalchemy as sa

from tests import registrations
from tests.service.at_rest.site import KEY, NEW_KEY, NEW_SIM, RECIPIENT, STRANGER, Site
from tests.service.originals import offer
from tests.service.receiver.conftest import payload  # noqa: F401
from wirephoto.wire.keys import NO_KEY
from wirephoto_gateway import Sms
from wirephoto_service.cli import run
from wirephoto_service.receiver.rechecking import Rechecking
from wirephoto_service.records.access.tables import audit
from wirephoto_service.records.originals.uploads import PIECE_BYTES
from wirephoto_service.runtime.data_key import DataKey, DataKeyError
from wirephoto_service.sender.originals import OwedOriginals

pytestmark = pytest.mark.slow

# Some pictures are committed by then, and the next is half written.
KILLED_HALFWAY = """
import os, signal, sys
from wirephoto_service.cli import run
from wirephoto_service.records import conversion
index_again, calls = conversion._index_again, []
def die_the_second_time(*arguments):
    if calls:
        os.kill(os.getpid(), signal.SIGKILL)
    calls.append(index_again(*arguments))
conversion._index_again, conversion._FIRST_ROWS = die_the_second_time, 1
run(sys.argv[1:])
"""


@pytest.fixture
def site(serve, tmp_path, database_url, monkeypatch):
    """The customer's photos are coded once for all the tests."""
    prepared = list(registrations.prepared().values())
    monkeypatch.setattr("wirephoto.case.encode.prepare_together", lambda *_: prepared)
    # The originals stay where they are put.
    for work in (OwedOriginals, Rechecking):
        monkeypatch.setattr(work, "step", AsyncMock(return_value=None))
    site = Site(serve, tmp_path / "data", database_url)
    for name, value in {
        "DATA_DIR": site.folder,
        "DATABASE_URL": site.postgres or "",
        "DATA_KEY": KEY,
    }.items():
        monkeypatch.setenv(f"WIREPHOTO_{name}", str(value))
    return site


def test_with_a_data_key_nothing_can_be_read(site, payload):  # noqa: F811
    site.start(KEY)
    site.fill(payload)
    site.snapshot_redis()
    if not site.postgres:
        assert run(["records", "backup", str(site.folder / "backup.db")]) == 0
    site.secrets["data key"] = KEY

    assert site.readable() == set()

    assert {".aof", ".rdb", ".jpg"} <= {Path(name).suffix for name in site.stolen()}
    seen = site.as_users_see_it()
    assert seen["found"] == [*[[site.case]] * 4, site.twins[::-1], []]
    assert seen["by number"] == seen["sent"] == [site.case]
    assert (seen["twin"], seen["blocked"]) == (site.twins[1:], True)
    assert_work_goes_on(site)


def test_without_one_all_can_be_read_until_it_is_encrypted_and_its_key_can_be_changed(
    site,
    payload,  # noqa: F811
    monkeypatch,
    capsys,
):
    site.start(None)
    site.fill(payload)
    assert site.readable() == site.secrets.keys()
    seen, head = site.as_users_see_it(), site.records.audit.verify().head
    site.snapshot_redis()
    assert run(["records", "encrypt"]) == 1
    assert "first stop every process" in capsys.readouterr().err
    site.service.stop()

    monkeypatch.setenv("WIREPHOTO_NEW_DATA_KEY", NEW_KEY)
    for command, old, new in (("encrypt", None, KEY), ("change-key", KEY, NEW_KEY)):
        killed = subprocess.run(
            [sys.executable, "-c", KILLED_HALFWAY, "records", command], capture_output=True
        )
        assert killed.returncode == -signal.SIGKILL, killed.stderr
        for key in (old, new):
            with pytest.raises(DataKeyError, match=f"`wirephoto records {command}` has not finished"):
                site.start(key)

        assert run(["records", command]) == 0

        assert site.readable() == set()
        with pytest.raises(DataKeyError, match="is encrypted"):
            site.start(old)
        site.start(new)
        assert site.as_users_see_it() == seen
        assert site.records.audit.verify(head).breaks == []
        site.service.stop()

    # Whoever has the old key finds nothing that it wrote.
    site.secrets = {"under the old key": DataKey(KEY).encrypt(b"?")[:6]}
    assert site.readable() == set()
    site.start(NEW_KEY)
    with pytest.raises(sa.exc.DBAPIError, match="append-only"), site.records.database.writing() as connection:
        connection.execute(audit.update().values(actor="bruno"))
    assert_work_goes_on(site)


def assert_work_goes_on(site):
    for webhook in site.records.webhooks.all():
        site.records.webhooks.remove(webhook.id, actor="test")
    for check in site.records.checks.all():
        site.records.checks.remove(check.id, actor="test")
    rest = site.unsealed.sms([1, 0, 2, 3, 4], NO_KEY)
    assert site.service.deliver(STRANGER, rest)[:2] == ["duplicate", "stored"]
    assert site.service.picture(site.unsealed.id(NO_KEY))["reference"] == "UNSEALED-REF"

    site.post("devices/kiosk/numbers", number=NEW_SIM)
    assert site.service.picture(site.held.id(site.key))["reference"] == "HELD"

    assert site.segment(2, ", and the rest") == "the first half of a long SMS, and the rest"
    lease = site.service.call(site.context.outbox.claim("later", rate=1000, seconds=600))
    assert lease.sms == Sms(RECIPIENT, "the queued SMS")

    assert offer(site.records, site.uploading, site.bundle, PIECE_BYTES) == "erase"
    assert site.records.originals.files(f"{site.uploading}-back") == [b"back"]

    site.client.delete(f"/v1/pictures/{site.twins[1]}").raise_for_status()
    assert [one["id"] for one in site.get("cases", q="okaf").json()["items"]] == site.twins[:1]
    assert site.records.audit.verify().breaks == []
