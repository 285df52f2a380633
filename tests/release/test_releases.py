"""What each release stored still opens, and what it offered is still there. Never edit a fixture."""

import io
import json
import shutil
import time

import httpx
import pyotp
import pytest
from PIL import Image

import wirephoto
from tests.phone.outboxes import KEY, Outbox, ask
from tests.redis_server import redis_server, redis_url  # noqa: F401
from tests.release.keep import FIXTURES, NUMBER, PASSWORD, designs_of, facts_of, lines_of
from tests.release.keep_site import DATA_KEY
from tests.release.surface import surface
from tests.scenes import psnr, scene
from tests.service.conftest import serve  # noqa: F401
from wirephoto import close_up
from wirephoto.wire.frames import frames_in
from wirephoto.wire.lists import gather
from wirephoto.wire.replies import SendMore
from wirephoto.wire.transfer import Transfer
from wirephoto_service.cli import run
from wirephoto_service.records.designs import signing
from wirephoto_service.release import installed_version

DATABASES = sorted(FIXTURES.glob("*/*.db"))
each_release = pytest.mark.parametrize("release", sorted(FIXTURES.iterdir()), ids=lambda path: path.name)


def expected(release):
    return json.loads((release / "expected.json").read_text(encoding="utf-8"))


def _with_release(path):
    return f"{path.parent.name} {path.stem}"


def test_this_release_has_its_fixtures():
    assert len(list((FIXTURES / installed_version()).glob("*.sms"))) == 15


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*/*.sms")), ids=_with_release)
def test_kept_sms_give_the_same_picture_even_through_their_parity(path):
    kept, key = expected(path.parent)["transfers"][path.stem], (path.parent / "device.key").read_text()
    sms = path.read_text().splitlines()[kept["parity"] :]
    decoded = wirephoto.decode(sms, key=key, restore="off", designs=designs_of(path.parent))
    assert (decoded.id, decoded.reference, decoded.complete) == (kept["id"], path.stem, True)
    assert lines_of(decoded) == kept["lines"]
    # Processors round floating point differently, by a grey level here and there.
    assert psnr(decoded.image.convert("L").reduce(2), Image.open(path.with_suffix(".png"))) > 48
    if "facts" in kept:
        assert facts_of(decoded) == kept["facts"]
    for file in path.parent.glob(f"{path.stem}.*.png"):
        drawn = decoded.parts[file.suffixes[0][1:]].image
        assert psnr(drawn.convert("L").reduce(2), Image.open(file)) > 48


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*/phone.json")), ids=_with_release)
def test_a_phone_goes_on_with_a_kept_card_and_its_close_up_still_opens(path):
    kept, outbox = json.loads(path.read_text()), Outbox()
    assert ask("enrol", code=kept["code"])["result"].items() >= kept["enrolment"].items()
    outbox.id, outbox.enrolment = kept["card"]["id"], kept["enrolment"]
    outbox.entries = {outbox.id: kept["card"]}
    outbox.hear(SendMore(outbox.id, 2, 1))
    arrived = gather(kept["sent"][3:] + outbox.card["unsent"], KEY)
    assert Transfer.assemble(arrived, KEY).contents.id(KEY) == outbox.id

    frames = [frame for sms in kept["close_up"] for frame in frames_in(sms, KEY)]
    answer = close_up.read_answer(b"".join(Transfer.assemble(frames, KEY).contents.shards))
    drawn = close_up.draw(answer.coded, (0, 0, 48, 30)).resize((48, 30))
    assert (answer.ticket, outbox.id.endswith(answer.id_end)) == (9, True)
    assert psnr(drawn, scene((96, 64)).crop((0, 0, 48, 30))) > 25


@pytest.fixture
def service(database, serve, tmp_path):  # noqa: F811
    (tmp_path / "data").mkdir()
    shutil.copy(database, tmp_path / "data/records.db")
    return serve(role="receiver", data_key=DATA_KEY if database.stem == "encrypted" else None)


@pytest.mark.slow
@pytest.mark.parametrize("database", DATABASES, ids=_with_release)
def test_a_kept_database_has_its_records_users_keys_and_devices(database, service):
    release, kept = database.parent, expected(database.parent)
    with httpx.Client(base_url=service.url, trust_env=False) as client:
        app = {"Authorization": f"Bearer {kept['api_key']}"}
        for transfer, record in kept["records"].items():
            found = client.get(f"/v1/pictures/{transfer}", headers=app).json()
            lasting = record.keys() - {"warnings", "overdue"}  # These two depend on today's date.
            assert {name: found[name] for name in lasting} == {name: record[name] for name in lasting}
            image = client.get(f"/v1/pictures/{transfer}/image", headers=app).content
            assert Image.open(io.BytesIO(image)).size == (record["width"], record["height"])
        assert client.post("/v1/session", json={"name": "reviewer", "password": PASSWORD}).is_success

    service.deliver(NUMBER, map(bytes.fromhex, (release / "photo-binary.sms").read_text().split()))
    assert service.picture(kept["transfers"]["photo-binary"]["id"])["reference"] == "photo-binary"


@pytest.mark.slow
@pytest.mark.parametrize(
    "database", [one for one in DATABASES if one.with_name("site.json").exists()], ids=_with_release
)
def test_a_kept_site_has_its_case_originals_form_keys_and_audit_chain(database, service):
    release, client, records = database.parent, service.client, service.context.records
    kept = json.loads((release / "site.json").read_text(encoding="utf-8"))
    case = client.get(f"/v1/cases/{kept['case']['id']}").json()
    for name in "status", "details", "decision", "originals":
        assert case[name] == kept["case"][name]
    assert client.get(f"/v1/pictures/{case['id']}/originals/0/image").is_success
    upload = (release / "upload.bin").read_bytes()
    assert client.post(f"/v1/online/originals/{case['id']}", content=upload).is_success
    assert client.get("/v1/form").json().items() >= kept["form"].items()
    assert signing.fingerprint(records.database) == kept["signer"]
    assert client.get("/v1/evidence-key").text == (release / "evidence.pem").read_text()
    assert records.audit.verify(kept["audit_head"]).breaks == []
    # The present code may be the one that the authenticator was set up with, which is spent.
    for code in kept["recovery_code"], pyotp.TOTP(kept["authenticator"]).at(int(time.time()) + 30):
        with httpx.Client(base_url=service.url, trust_env=False) as visitor:
            user = {"name": "supervisor", "password": PASSWORD, "code": code}
            assert visitor.post("/v1/session", json=user).is_success


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*/evidence.zip")), ids=_with_release)
def test_a_kept_evidence_file_still_verifies(path):
    assert run(["evidence", "verify", str(path), "--key", str(path.with_suffix(".pem"))]) == 0


@pytest.mark.slow
@each_release
def test_a_program_written_against_a_release_still_finds_all_of_it(release, serve):  # noqa: F811
    promised = set((release / "interface.txt").read_text().splitlines())
    offered = set(surface(serve().client.get("/openapi.json").json()))
    assert not {line for line in promised - offered if line.removesuffix(" required") not in offered}
    newly_required = {line for line in offered - promised if line.endswith(" required")}
    assert not {line for line in newly_required if _owner(line) in promised}


def _owner(line):
    """The function, command or route that an argument belongs to."""
    return line.partition("(")[0] if line.startswith("python") else line.rsplit(" ", 2)[0]
