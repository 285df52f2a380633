"""Designs on their way from the real centre to the app in Chromium."""

import io
import zipfile

import pytest

from tests import registrations
from tests.phone.samples import card_photo
from tests.phone.stand_in import NativeWorker, light_app
from tests.phone.test_faults import open_messages
from tests.service.running import eventually
from wirephoto.card.design import design_files
from wirephoto_phone.build.export import write_app
from wirephoto_phone.designs import zipped
from wirephoto_phone.enrolment import Enrolment
from wirephoto_service.cli import run
from wirephoto_service.records.designs.store import Blank

AGENT = "+254712345678"
REVISED = "Velmara, revised"


@pytest.fixture
def centre(serve, design, tmp_path):
    write_app(tmp_path / "served", {"release.json": b"{}", "service-worker.js": b"", "index.html": b""})
    gateway = {"provider": "simulated", "transport": "text", "number": "+254700000000", "loss": 1}
    centre = serve(role="receiver", gateways={"air": gateway}, phone_app=tmp_path / "served")
    centre.context.records.designs.add(Blank.of(design), actor="test")
    return centre


def enrolment_at(centre):
    made = centre.client.post("/v1/devices", json={"name": "stall-4", "number": AGENT}).raise_for_status()
    return Enrolment.parse(made.json()["enrolment"]["code"])


def revise(centre, design):
    files = design_files(design)
    settings = files["design.toml"].decode().replace(design.title, REVISED)
    settings += '\n[checks.number]\npattern = "#{4}"\n'
    answer = centre.client.post(f"/v1/designs/{design.name}/revisions", files={"settings": settings.encode()})
    answer.raise_for_status()


def titles(phone):
    return [
        title
        for kept in phone.stored("settings")
        if isinstance(kept, dict)
        for title in kept.get("titles", ())
    ]


def test_a_phone_fetches_a_revised_design_and_sends_with_it_and_its_checks(
    handset, host_of, centre, design, request
):
    # A worker of its own, since the shared one remembers how it coded this photo with the first revision.
    request.addfinalizer((worker := NativeWorker()).stop)
    request.addfinalizer(handset.switch_off)  # First, or the page would find its worker gone.
    host = host_of(light_app(worker))

    def relay(path):
        """The centre's policy would cut the stand-in worker off, so the pages have another host."""
        if path == "/designs.zip":
            (host.folder / "designs.zip").write_bytes(centre.client.get("/phone/designs.zip").content)

    host.fails = relay
    handset.switch_on()
    handset.open(host.url)
    handset.type_code(enrolment_at(centre).code())
    handset.shows("Choose a photo")
    assert titles(handset) == [design.title]

    revise(centre, design)
    handset.page.evaluate("dispatchEvent(new Event('online'))")
    eventually(lambda: titles(handset) == [REVISED])
    host.stop()
    handset.send(card_photo())
    centre.deliver(AGENT, [sms for message in open_messages(handset) for sms in message.split()])
    [card] = eventually(lambda: centre.client.get("/v1/pictures").json()["items"])
    card = centre.picture(card["id"])
    assert card["design_title"] == REVISED
    fields = card["design_fields"]
    assert (fields["surname"]["text"], fields["number"]["verified"]) == (
        registrations.front().fields["surname"],
        False,
    )
    assert centre.client.get("/v1/outdated-designs").json()["items"] == []


def test_a_newly_enrolled_phone_takes_only_its_centre_s_own_export(open_app, centre, serve, design, tmp_path):
    revise(centre, design)
    assert run(["design", "export", str(tmp_path / "own.zip"), "--data-dir", str(tmp_path / "data")]) == 0
    own = centre.client.get("/v1/designs.zip").content
    assert (tmp_path / "own.zip").read_bytes() == own
    other = serve(role="receiver", data_dir=tmp_path / "other")
    other.context.records.designs.add(Blank.of(design), actor="test")
    with zipfile.ZipFile(changed := io.BytesIO(own), "a") as archive:
        archive.writestr("form.json", "{}")
    refused = {
        "unsigned": zipped({design.name: design_files(design)}),
        "another centre's": other.client.get("/v1/designs.zip").content,
        "changed": changed.getvalue(),
        "damaged": own[:-5] + b"!!!!!",
    }

    phone = open_app(enrolment_at(centre))
    for name, content in refused.items():
        phone.press("This phone")
        phone.choose("Load designs from a file", content, f"{name}.zip")
        phone.shows("This file is not your centre’s own export")
        phone.press("Close")
    phone.press("This phone")
    phone.choose("Load designs from a file", own, "designs.zip")
    phone.shows(REVISED)
