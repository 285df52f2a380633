"""Designs over REST. tests/service/server/test_route_walk.py holds each route to its scope."""

import base64
import io
import json
import logging
import shutil
import tempfile
import zipfile

import numpy as np
import pytest
from PIL import Image

import wirephoto
from tests.service.designs.cards import (
    GPS_COMMENT,
    blank,
    covers,
    form,
    front,
    front_picture,
    front_settings,
    has_ink,
    jpeg,
)
from wirephoto.card.design import load_designs
from wirephoto.case.form import Form
from wirephoto_service.cli import run

NUMBER = "+254712345678"


def register(service, name="velmara", **changes):
    return service.client.post(
        "/v1/designs", data={"name": name}, files=form(front_settings(**changes), front_picture())
    )


def revise(service, data=None, **changes):
    return service.client.post(
        "/v1/designs/velmara/revisions", data=data, files=form(front_settings(**changes))
    )


def stored(folder):
    return b"".join(file.read_bytes() for file in folder.rglob("*") if file.is_file())


def pieces_of(picture):
    """Short runs from all through a JPEG's pixels, since a database stores it in pages."""
    return [picture[at : at + 32] for at in range(1000, len(picture) - 32, len(picture) // 20)]


@pytest.mark.slow
def test_the_holder_is_in_no_file_log_export_or_backup(service, tmp_path, monkeypatch, caplog):
    # Large enough that an ordinary upload would be spooled to a temporary file.
    front().card.save(scan := io.BytesIO(), "BMP")
    monkeypatch.setattr(tempfile, "TemporaryFile", None)
    caplog.set_level(logging.INFO)
    service.client.post(
        "/v1/designs", data={"name": "scan"}, files=form(None, scan.getvalue())
    ).raise_for_status()
    assert register(service).status_code == 201
    monkeypatch.undo()
    assert run(["records", "backup", str(tmp_path / "copy.db"), "--data-dir", str(tmp_path / "data")]) == 0

    export = zipfile.ZipFile(io.BytesIO(service.client.get("/v1/designs.zip").content))
    assert export.namelist() == [
        "scan/blank.jpg",
        "scan/design.toml",
        "velmara/blank.jpg",
        "velmara/design.toml",
    ]
    kept = export.read("velmara/blank.jpg")
    assert kept == service.client.get("/v1/designs/velmara/revisions/1/picture").content
    for box in front().boxes.values():
        assert (has_ink(front_picture(), box), has_ink(kept, box)) == (True, False)
    everything = stored(tmp_path) + caplog.text.encode()
    assert any(piece in everything for piece in pieces_of(kept))
    secrets = [GPS_COMMENT, b"OKONKWO", *pieces_of(front_picture())]
    assert [secret for secret in secrets if secret in everything] == []


@pytest.mark.slow
def test_cards_of_an_old_revision_decode_after_an_edit_retiring_and_a_restored_backup(serve, tmp_path):
    service = serve(role="receiver")
    key = service.enrol("kiosk", NUMBER).export()
    first = register(service).json()
    (tmp_path / "designs.zip").write_bytes(service.client.get("/v1/designs.zip").content)
    sent = wirephoto.encode(front(3).photo, key=key, designs=tmp_path / "designs.zip")

    fields = dict(front_settings()["fields"])
    fields["nom"] = fields.pop("surname")
    second = revise(service, fields=fields).json()
    assert (second["revision"], [one["current"] for one in second["revisions"]]) == (2, [True, False])
    service.deliver(NUMBER, sent.sms)
    picture = service.picture(sent.id)
    assert (picture["design"], picture["design_fields"]["surname"]["text"]) == ("velmara", "MWANGI")
    [use] = service.client.get("/v1/outdated-designs").json()["items"]
    assert (use["device"], use["design_id"], use["state"]) == ("kiosk", first["id"], "replaced")

    def image():
        content = service.client.get(f"/v1/pictures/{sent.id}/image").raise_for_status().content
        return np.asarray(Image.open(io.BytesIO(content)).convert("L"))

    before = image()
    assert service.client.delete("/v1/designs/velmara").status_code == 204
    assert run(["records", "backup", str(tmp_path / "copy.db"), "--data-dir", str(tmp_path / "data")]) == 0
    service.stop()
    shutil.rmtree(tmp_path / "data")
    (tmp_path / "data").mkdir()
    shutil.move(tmp_path / "copy.db", tmp_path / "data/records.db")
    service = serve(role="receiver")
    assert np.array_equal(image(), before)
    assert zipfile.ZipFile(io.BytesIO(service.client.get("/v1/designs.zip").content)).namelist() == []

    assert service.client.delete("/v1/designs/velmara/revisions/1").status_code == 204
    heading = np.s_[25:58, 125:600]
    assert before[heading].std() > 2 * image()[heading].std()


@pytest.mark.slow
def test_a_value_that_was_left_is_pointed_out_and_its_revision_can_be_erased(service, tmp_path):
    fields = dict(front_settings()["fields"])
    number = fields.pop("number")
    files = form(front_settings(fields=fields, portrait=None), front_picture())
    wiped = service.client.post("/v1/design-blanks", files=files).json()
    assert [left["kind"] for left in wiped["leftovers"]] == ["face", "number"]
    assert has_ink(base64.b64decode(wiped["picture"].split(",")[1]), number)
    assert service.client.get("/v1/designs").json()["items"] == []

    register(service, fields=fields)
    leaking = service.client.get("/v1/designs/velmara/revisions/1/picture").content
    revise(service).raise_for_status()
    assert not has_ink(service.client.get("/v1/designs/velmara/revisions/2/picture").content, number)
    assert any(piece in stored(tmp_path) for piece in pieces_of(leaking))
    assert service.client.delete("/v1/designs/velmara/revisions/1").status_code == 204
    mended = service.client.get("/v1/designs/velmara/revisions/2/picture").content
    assert not any(piece in stored(tmp_path) for piece in pieces_of(leaking) if piece not in mended)


@pytest.mark.slow
def test_an_edit_keeps_the_picture_and_one_made_meanwhile_is_not_overwritten(service):
    first = register(service).json()
    assert revise(service).json()["revision"] == 1
    assert revise(service, {"based_on": first["id"]}, title="Carte").json()["title"] == "Carte"
    pictures = {service.client.get(f"/v1/designs/velmara/revisions/{n}/picture").content for n in (1, 2)}
    assert len(pictures) == 1
    late = revise(service, {"based_on": first["id"]}, title="Karte")
    assert (late.status_code, late.json()["code"]) == (409, "design_changed")
    assert service.client.post("/v1/designs/velmara/revisions/1/restore").json()["id"] == first["id"]


@pytest.mark.slow
def test_a_place_that_was_wiped_stays_unknown_until_a_new_photo_shows_it(service):
    usual, heading = front_settings()["personal"], [120, 20, 420, 45]
    register(service, personal=[*usual, heading])

    def sent():
        trial = service.client.post("/v1/design-trials", files={"photo": jpeg(front(3).photo)}).json()
        return trial["design"], [warning["code"] for warning in trial["warnings"]]

    wiped = service.client.post("/v1/design-blanks", data={"name": "velmara"}, files=form()).json()
    assert wiped["kept"] == [heading]
    assert heading in revise(service, title="Edited").json()["personal"]
    assert sent() == ("velmara", [])
    shrunk = revise(service, personal=[*usual, [120, 20, 200, 45]])
    assert (shrunk.status_code, shrunk.json()["code"]) == (422, "needs_picture")

    photo = {"photo": jpeg(front(3).photo)}
    draft = service.client.post("/v1/design-drafts", data={"name": "velmara"}, files=photo).json()
    assert draft["aligned"]
    assert covers(draft["fields"]["birth_date"], front(3).boxes["date_of_birth"])
    files = form(front_settings(), base64.b64decode(draft["picture"].split(",")[1]))
    revised = service.client.post("/v1/designs/velmara/revisions", files=files).json()
    assert heading not in revised["personal"]
    assert has_ink(service.client.get("/v1/designs/velmara/revisions/3/picture").content, heading)


@pytest.mark.slow
def test_an_edit_leaves_a_retired_design_retired(service):
    register(service)
    service.client.delete("/v1/designs/velmara")
    for title, revision in [("Edited", 2), ("Edited", 2), ("Velmara", 1)]:
        edited = revise(service, title=title).json()
        assert (edited["title"], edited["revision"], edited["current"]) == (title, revision, False)
    assert zipfile.ZipFile(io.BytesIO(service.client.get("/v1/designs.zip").content)).namelist() == []


@pytest.mark.slow
def test_checks_and_the_form_reach_senders_and_checks_can_be_taken_off_again(service, tmp_path):
    plain = register(service).json()
    checks = {"number": {"pattern": "@@#{7}", "check_digit": "luhn"}}
    checked = revise(service, checks=checks, calendar="hijri").json()
    assert (checked["calendar"], checked["checks"]["number"]["pattern"]) == ("hijri", "@@#{7}")
    service.context.records.form.replace(Form(), actor="test")
    (tmp_path / "designs.zip").write_bytes(service.client.get("/v1/designs.zip").content)
    [design] = load_designs(tmp_path / "designs.zip")
    assert (design.id, design.rule("number").check_digit) == (checked["id"], "luhn")
    assert Form.parse(zipfile.ZipFile(tmp_path / "designs.zip").read("form.json")) == Form()
    assert revise(service).json()["id"] == plain["id"] != checked["id"]


@pytest.mark.slow
def test_an_export_registers_elsewhere_as_the_same_design(service, tmp_path):
    exported = blank("carte d'identité")
    files = {"settings": exported.settings.encode(), "picture": exported.picture}
    assert (
        service.client.post("/v1/designs", data={"name": exported.name}, files=files).json()["id"]
        == exported.id
    )
    (tmp_path / "designs.zip").write_bytes(service.client.get("/v1/designs.zip").content)
    assert [(one.name, one.id) for one in load_designs(tmp_path / "designs.zip")] == [
        (exported.name, exported.id)
    ]


@pytest.mark.slow
def test_bad_input_is_named_and_nothing_is_stored(service):
    def refusal(path="designs", data=None, **files):
        data = {"name": "velmara"} | (data or {})
        answer = service.client.post(f"/v1/{path}", data=data, files=form(None, front_picture()) | files)
        return answer.status_code, answer.json()["detail"]

    outside = json.dumps(front_settings(fields={"surname": [900, 0, 200, 30]})).encode()
    for (status, detail), wanted in [
        (refusal(settings=outside), (422, "`fields.surname` lies outside")),
        (refusal(settings=b"title = Velmara"), (422, "title = Velmara")),
        (refusal(settings=b'{"title": '), (422, "`settings` starts like JSON")),
        (refusal(settings=front_picture()), (422, "is it the picture?")),
        (refusal(picture=b"%PDF-1.7"), (422, "`picture` cannot be read")),
        (refusal(picture=bytes((40 << 20) + 1)), (413, "40 MB")),
        (refusal(data={"name": " .."}), (422, "`name`")),
        (refusal("designs/nobody/revisions"), (404, "no design is named 'nobody'")),
        (refusal("design-drafts", {"corners": "1,2"}, photo=front_picture()), (422, "`corners`")),
        (refusal("design-trials", photo=b"text"), (422, "picture")),
    ]:
        assert (status, wanted[1] in detail) == (wanted[0], True), detail
    assert service.client.get("/v1/designs").json()["items"] == []


@pytest.mark.slow
@pytest.mark.parametrize("size", [(1, 1), (4000, 30), (700, 500)])
def test_a_picture_with_no_card_gives_an_empty_draft_or_a_reason(service, size):
    answer = service.client.post("/v1/design-drafts", files={"photo": jpeg(Image.new("RGB", size, "grey"))})
    if size == (700, 500):
        assert (answer.json()["found"], answer.json()["fields"]) == (False, {})
    else:
        assert (answer.status_code, f"{size[0]} by {size[1]}" in answer.json()["detail"]) == (422, True)


@pytest.mark.slow
def test_a_sender_uses_a_design_from_the_moment_that_it_is_registered(service):
    register(service)
    answer = service.client.post("/v1/encode", files={"image": jpeg(front(3).photo)}).json()
    assert answer["design"] == "velmara"
