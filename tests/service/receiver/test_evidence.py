"""A case's evidence file, from the reviewer's look to an auditor's check."""

import io
import json
import shutil
import subprocess
import zipfile
from dataclasses import replace

import pytest
from PIL import Image, ImageOps

from tests import registrations
from tests.gateway.waiting import require
from tests.scenes import psnr
from tests.service.originals import bundle_of, shots
from tests.service.receiver import test_online as online
from tests.service.receiver.test_whole_cases import OVERTURN, arrive, case_of, decide, site  # noqa: F401
from tests.service.running import eventually
from tests.service.samples import DETAILS
from wirephoto import close_up
from wirephoto.wire.replies import CloseUpRequest
from wirephoto_service import cli
from wirephoto_service.records.access.audit_chain import next_hash
from wirephoto_service.records.access.tables import audit
from wirephoto_service.records.designs.store import Blank
from wirephoto_service.records.evidence.trail import excerpt

EXPIRED = {"name": "<script>Awa</script> Diallo", "number": "XK4821907", "expiry_date": "2001-02-03"}
IN_SPITE = {
    "outcome": "approved",
    "fields": EXPIRED,
    "override": {"stops": ["expired"], "reason": "renewal seen"},
}


def look_at(centre, picture):
    """The image as a reviewer gets it, once that is on record."""
    png = centre.service.client.get(f"/v1/pictures/{picture}/image").raise_for_status().content
    eventually(lambda: centre.service.context.records.shown.of(picture))
    return Image.open(io.BytesIO(png))


def evidence(centre, case, **query):
    answer = centre.service.client.get(f"/v1/cases/{case}/evidence", params=query).raise_for_status()
    with zipfile.ZipFile(io.BytesIO(answer.content)) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    return files, json.loads(files["evidence.json"])


def kinds(described):
    return [exhibit["kind"] for exhibit in described["exhibits"]]


@pytest.fixture
def centre_with_case(site):  # noqa: F811
    centre = site()
    return centre, arrive(centre, case_of(centre, details=DETAILS))


@pytest.mark.slow
def test_it_shows_each_decision_as_it_was_made_whatever_has_changed_since(centre_with_case, monkeypatch):
    centre, case = centre_with_case
    client, seen = centre.service.client, look_at(centre, case)
    assert seen.info["Comment"] == "Wirephoto: photo, restore gan, complete"
    answer = {"result": "pass", "message": "on the register since 1998"}
    client.put(f"/v1/cases/{case}/findings/registry", json=answer).raise_for_status()
    decide(centre, case, IN_SPITE | {"note": "welcome"})
    client.patch("/v1/rules", json={"expired": False}).raise_for_status()
    decide(centre, case, OVERTURN, "PUT")

    files, described = evidence(centre, f"{case}-back")

    approval, rejection = described["decisions"]
    assert (approval["note"], approval["override"]["reason"]) == ("welcome", "renewal seen")
    assert approval["values"] == EXPIRED
    for made, stops in ((approval, ["expired"]), (rejection, [])):
        assert [finding["code"] for finding in made["findings"] if finding["stops"]] == stops
    assert kinds(described) == ["shown", "drawn"]
    assert Image.open(io.BytesIO(files["pictures/1-front/shown-1.png"])).tobytes() == seen.tobytes()
    assert files["pictures/1-front/payload.bin"] == centre.service.context.records.renditions.payload(case)
    page = files["index.html"].decode()
    assert "<script" not in page
    for text in (
        "&lt;script&gt;Awa",
        DETAILS["iccid"],
        "renewal seen",
        "the issuer denies it",
        "Stop: expired",
        "on the register since 1998",
    ):
        assert text in page
    assert "Approuvé malgré" in evidence(centre, case, language="fr")[0]["index.html"].decode()

    render = centre.service.context.receiver.render

    async def as_a_later_release_might(*arguments):
        picture = await render(*arguments)
        return replace(picture, image=ImageOps.invert(picture.image))

    monkeypatch.setattr(
        type(centre.service.context.receiver), "render", staticmethod(as_a_later_release_might)
    )
    files, described = evidence(centre, case)
    assert kinds(described) == ["copy", "drawn"]
    assert psnr(Image.open(io.BytesIO(files["pictures/1-front/shown-1.webp"])), seen) > 30


@pytest.mark.slow
@pytest.mark.parametrize(("front", "name", "images"), [(None, "jpg", 4), (b"no picture", "bin", 3)])
def test_the_originals_are_there_as_they_were_uploaded(site, front, name, images):  # noqa: F811
    centre, sent = site(), shots() | ({"front": front} if front else {})
    case = online.arrive(centre, online.case_of(centre, bundle_of(sent)))
    assert b"Not come yet" in evidence(centre, case)[0]["index.html"]
    online.upload(centre, case, bundle_of(sent))
    online.rechecked(centre, case)

    files, described = evidence(centre, case)

    assert kinds(described) == ["drawn", "original"] * 2
    assert files[f"pictures/1-front/original-1.{name}"] == sent["front"]
    assert files["pictures/2-back/original-1.jpg"] == sent["back"]
    assert files["index.html"].count(b"<img") == images
    assert (b"They contradict the SMS" in files["index.html"]) == bool(front)


def test_each_audit_entry_can_be_checked_alone_and_an_altered_one_shows(records):
    records.audit.note("amina", "picture.seen", "ours")
    records.audit.note("bruno", "picture.seen", "another")
    records.audit.note("amina", "picture.decided", "ours", "approved")
    with records.database.writing() as connection:
        connection.execute(
            audit.insert().values(
                at=records.database.now(),
                actor="x",
                action="picture.decided",
                subject="ours",
                detail="",
                hash="0",
            )
        )

    trail = excerpt(records.database, ["ours"])

    assert [entry.intact for entry in trail.entries] == [True, True, False]
    entry = trail.entries[1]
    assert (
        next_hash(entry.previous_hash, entry.at, "amina", "picture.decided", "ours", "approved") == entry.hash
    )
    assert trail.head == records.audit.verify().head


@pytest.mark.slow
def test_erasure_takes_a_picture_s_evidence_with_it(centre_with_case):
    centre, case = centre_with_case
    client, records = centre.service.client, centre.service.context.records
    look_at(centre, case)
    decide(centre, case, IN_SPITE)

    client.delete(f"/v1/pictures/{case}").raise_for_status()
    files, described = evidence(centre, case)
    assert (described["decisions"], kinds(described)) == ([], ["drawn"])
    assert b"renewal seen" in files["index.html"]

    client.delete(f"/v1/cases/{case}").raise_for_status()
    assert client.get(f"/v1/cases/{case}/evidence").status_code == 410
    with records.database.reading() as connection:
        for table in ("grounds", "showings", "shown_copies"):
            assert connection.exec_driver_sql(f"SELECT count(*) FROM {table}").scalar() == 0


@pytest.mark.slow
def test_a_real_registration_has_its_designs_scene_and_close_ups(site):  # noqa: F811
    centre = site(stall_seconds=600)
    client, records = centre.service.client, centre.service.context.records
    designs, prepared = registrations.designs(), registrations.prepared()
    front, _ = (records.designs.add(Blank.of(design), actor="test") for design in designs)
    case = arrive(centre, case_of(centre, prepared=prepared, designs=designs, transport="text", scene=True))
    client.post(f"/v1/pictures/{case}/close-ups", json={"box": [100, 100, 200, 60]}).raise_for_status()
    request = eventually(lambda: [one for one in centre.replies() if isinstance(one, CloseUpRequest)])[0]
    arrive(centre, close_up.answer(request, prepared["front"].kept, 119, centre.key))
    look_at(centre, case)

    files, described = evidence(centre, case)

    assert kinds(described) == ["shown", "scene", "close_up", "drawn", "drawn"]
    assert files[f"designs/{front.id}/design.toml"] == records.designs.files(front.id)["design.toml"]
    for path in ("portrait", "scene", "close-ups/1/image"):
        image = Image.open(io.BytesIO(client.get(f"/v1/pictures/{case}/{path}").content))
        assert image.info["Comment"].startswith("Wirephoto: ")

    records.designs.retire(front.name, actor="test")
    records.designs.erase(front.name, front.number, actor="test")
    files, described = evidence(centre, case)
    assert kinds(described)[0] == "lost"
    assert not any(front.id in name or name.endswith(".webp") for name in files)


@pytest.mark.slow
def test_the_command_writes_what_openssl_verifies(centre_with_case, tmp_path, capsys):
    require(shutil.which("openssl"), "openssl")
    centre, case = centre_with_case
    key = centre.service.client.get("/v1/evidence-key").raise_for_status().text
    centre.service.stop()
    data, file = ["--data-dir", str(tmp_path / "data")], tmp_path / "case.zip"

    assert cli.run(["evidence", "export", case, "-o", str(file), *data]) == 0
    assert cli.run(["evidence", "key", *data]) == 0
    assert capsys.readouterr().out == key
    assert cli.run(["evidence", "verify", str(file), *data]) == 0
    assert cli.run(["evidence", "export", "nobody", *data]) == 1

    assert file.stat().st_mode & 0o077 == 0
    shutil.unpack_archive(file, tmp_path / "unpacked")
    (tmp_path / "key.pem").write_text(key)
    for command in (
        "openssl dgst -sha256 -verify ../key.pem -signature SHA256SUMS.sig SHA256SUMS",
        "sha256sum -c SHA256SUMS",
    ):
        subprocess.run(command.split(), check=True, cwd=tmp_path / "unpacked", capture_output=True)
