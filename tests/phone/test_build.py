"""Exporting the app, serving it from the centre, and building the Android shell."""

import hashlib
import itertools
import json
import re
import subprocess
import zipfile
from dataclasses import replace
from pathlib import Path

import httpx
import numpy as np
import onnx
import pytest
from PIL import Image, ImageDraw
from typer.testing import CliRunner

import wirephoto_phone
from tests.gateway.waiting import require
from wirephoto.card.design import design_files
from wirephoto.case.form import Form
from wirephoto_models import ocr
from wirephoto_models.runtime import WEIGHTS, open_session
from wirephoto_phone.build import android, networks
from wirephoto_phone.build.centre import with_centre
from wirephoto_phone.build.errors import BuildError
from wirephoto_phone.build.export import write_app
from wirephoto_phone.build.fetching import fetch_wheel
from wirephoto_phone.build.pins import Wheel
from wirephoto_phone.build.weights import weight_files
from wirephoto_phone.designs import form_in, unzipped
from wirephoto_phone.enrolment import Enrolment
from wirephoto_phone.media import PAGES
from wirephoto_service.cli import phone
from wirephoto_service.records.designs.store import Blank

APP = Path(wirephoto_phone.__path__[0]) / "app"
ALWAYS_ASKED = {
    *("CAMERA", "SEND_SMS", "READ_PHONE_STATE", "ACCESS_COARSE_LOCATION", "ACCESS_FINE_LOCATION"),
    *("FOREGROUND_SERVICE", "FOREGROUND_SERVICE_DATA_SYNC", "POST_NOTIFICATIONS", "WAKE_LOCK"),
}
ASKED_ONLINE = {"INTERNET", "ACCESS_NETWORK_STATE"}


def test_the_command_exports_a_whole_release_within_30_megabytes(sources, design, tmp_path):
    (tmp_path / "id").mkdir()
    for name, content in design_files(design).items():
        (tmp_path / "id" / name).write_bytes(content)
    write_app(folder := tmp_path / "app", {"release.json": b"{}", "packed/stale": b""})
    options = ["--designs", tmp_path / "id", "--cache", sources.cache, "--mirror", sources.distribution]

    CliRunner().invoke(phone.app, map(str, ["export", folder, *options]), catch_exceptions=False)

    for name, file in json.loads((folder / "release.json").read_bytes())["files"].items():
        content = (folder / (f"packed/{file['sha256']}" if file["packed"] else name)).read_bytes()
        assert hashlib.sha256(content).hexdigest() == file["sha256"]
    assert list(unzipped((folder / "designs.zip").read_bytes())) == ["id"]
    assert not (folder / "packed" / "stale").exists()
    assert sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) <= 30e6


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    (tmp_path / "index.html").write_text("mine")
    with pytest.raises(BuildError, match="holds other files"):
        write_app(tmp_path, {"index.html": b"ours"})
    assert (tmp_path / "index.html").read_text() == "mine"


def test_a_page_may_reach_the_centre_s_origin_alone():
    pages = {"index.html": (APP / "root/index.html").read_bytes()}
    told = with_centre(pages, "https://kyc.example.org:8443/wirephoto/")
    assert b"connect-src 'self' https://kyc.example.org:8443;" in told["index.html"]
    assert json.loads(told["centre.json"]) == {"url": "https://kyc.example.org:8443/wirephoto/"}
    assert with_centre(pages, "")["index.html"] == pages["index.html"]
    for wrong in "kyc.example.org", "http://kyc.example.org", "https://*", 'https://a; script-src *"':
        with pytest.raises(BuildError, match="centre's address"):
            with_centre(pages, wrong)


def test_only_the_pinned_file_is_used_from_the_cache_or_from_a_mirror(tmp_path):
    wheel = Wheel("a.whl", hashlib.sha256(b"true").hexdigest(), "MIT")
    cache, mirror = tmp_path / "cache", tmp_path / "mirror"
    for folder in cache, mirror:
        folder.mkdir()
        (folder / "a.whl").write_bytes(b"false")
    with pytest.raises(BuildError, match="is not the pinned file"):
        fetch_wheel(wheel, cache, mirror.as_uri())
    with pytest.raises(BuildError, match="cannot fetch"):
        fetch_wheel(replace(wheel, file_name="b.whl"), cache, mirror.as_uri())
    (mirror / "a.whl").write_bytes(b"true")
    assert fetch_wheel(wheel, cache, mirror.as_uri()) == (cache / "a.whl").read_bytes() == b"true"


def test_no_network_that_a_phone_gets_has_a_cast(sources):
    for name, file in weight_files(sources.cache).items():
        if name.endswith(".onnx") and "turn" not in name:
            assert "Cast" not in {node.op_type for node in onnx.load_from_string(file).graph.node}, name


def answers(path, change, pixels):
    sessions = [open_session(model, "cpu") for model in (path, change(path.read_bytes()))]
    return [each.run(None, {each.get_inputs()[0].name: pixels})[0] for each in sessions]


def test_a_widened_network_answers_the_same():
    strip = np.random.default_rng(0).random((1, 1, 24, 64), np.float32)
    before, after = answers(WEIGHTS / "line-encoder-2.onnx", networks.widened, strip)
    assert np.abs(before - after).max() <= 1e-5


def test_the_shrunk_reader_reads_the_same_and_is_as_sure():
    line = Image.new("RGB", (320, 48), "white")
    ImageDraw.Draw(line).text((8, 4), "Okoro KP4719385", "black", font_size=34)
    pixels = np.asarray(line, np.float32).transpose(2, 0, 1)[None] / np.float32(127.5) - 1
    before, after = (chances[0] for chances in answers(WEIGHTS / ocr.READER, networks.shrunk, pixels))

    def characters(chances):
        runs = itertools.groupby(zip(chances.argmax(1), chances.max(1), strict=True), lambda frame: frame[0])
        return np.array([max(run) for winner, run in runs if winner])

    assert len(characters(before)) == 15
    assert characters(after) == pytest.approx(characters(before), abs=0.1)


@pytest.mark.slow
def test_the_centre_serves_the_export_alone_with_its_current_designs(serve, design, tmp_path):
    folder = tmp_path / "app"
    folder.mkdir()
    (folder / "notes.txt").write_text("private")
    centre = serve(role="receiver", phone_app=folder)
    with httpx.Client(base_url=f"{centre.url}/phone/", trust_env=False) as visitor:
        assert visitor.get("notes.txt").json()["code"] == "no_phone_app"
        (folder / "notes.txt").unlink()
        write_app(folder, {"release.json": b"{}", "service-worker.js": b"", "index.html": b"app"})
        assert (visitor.get("").text, visitor.get("notes.txt").status_code) == ("app", 404)
        assert visitor.base_url.join(visitor.get("centre.json").json()["url"]) == f"{centre.url}/"
        held = {"If-None-Match": visitor.get("designs.zip").headers["ETag"]}
        assert visitor.get("designs.zip", headers=held).status_code == 304
        centre.context.records.designs.add(Blank.of(design), actor="test")
        assert unzipped(visitor.get("designs.zip", headers=held).content) == {
            design.name: design_files(design)
        }
        held = {"If-None-Match": visitor.get("designs.zip").headers["ETag"]}
        centre.context.records.form.replace(form := Form(scene_share=5), actor="test")
        assert form_in(visitor.get("designs.zip", headers=held).content) == form


@pytest.mark.slow
def test_the_enrolment_code_comes_once_and_only_from_a_centre_with_a_number(serve, tmp_path):
    def enrol(centre):
        return centre.client.post("/v1/devices", json={"name": "a", "number": "+254712345678"}).json()

    assert enrol(serve(role="receiver", data_dir=tmp_path / "other"))["enrolment"] is None
    gateway = {"provider": "simulated", "transport": "text", "keyword": "KYC"}
    centre = serve(role="receiver", centre_number="20880", gateways={"air": gateway}, keep_cards=False)
    made = enrol(centre)
    told = Enrolment.parse(made["enrolment"]["code"])
    assert (told.key, told.number, told.transport, told.keyword) == (made["key"], "20880", "text", "KYC")
    assert not told.close_ups
    assert made["key"] not in centre.client.get("/v1/devices").text


def test_the_app_has_each_word_that_it_asks_for_in_both_languages():
    def words(folder, language):
        source = (folder / f"{language}.js").read_text(encoding="utf-8")
        entries = re.findall(r'^  "?([\w.]+)"?:\s+"(.*)",$', source, re.MULTILINE)
        return {key: set(re.findall(r"\{(\w+)\}", text)) for key, text in entries}

    assert words(APP, "fr") == words(APP, "en")
    code = "".join(
        path.read_text(encoding="utf-8") for path in [*APP.rglob("*.js"), *APP.parent.glob("*.py")]
    )
    errors = re.findall(r'(?:Problem|PhoneError|refusal)\("(\w+)"', code)
    asked = {*re.findall(r'\bt\("([\w.]+)"', code), *(f"agent.error.{name}" for name in errors)}
    known = words(APP, "en") | words(PAGES / "agent", "en") | words(PAGES / "shared", "en")
    assert len(asked) > 40
    assert {name for name in asked if name not in known and name.removeprefix("agent.") not in known} == set()


@pytest.mark.slow
def test_an_apk_is_signed_and_asks_only_for_the_permissions_of_its_build(tmp_path, monkeypatch):
    try:
        tools = android.find_tools()
    except BuildError:
        require(False, "the Android tools: run phone/install-android-tools")
    monkeypatch.setenv(android.PASSWORD, "short")
    with pytest.raises(BuildError, match=android.PASSWORD):
        android.Signing.from_environment(tmp_path / "key")
    monkeypatch.setenv(android.PASSWORD, "long enough")
    signing, apk, signers = android.Signing.from_environment(tmp_path / "key"), tmp_path / "a.apk", set()

    for receives, online in (True, False), (False, True):
        android.build_apk(apk, {"index.html": b"app"}, tools, signing, receives=receives, online=online)

        asked = subprocess.check_output(["aapt", "dump", "permissions", apk], text=True)
        permissions = set(re.findall(r"permission\.(\w+)", asked))
        assert permissions - {"RECEIVE_SMS"} == ALWAYS_ASKED | (ASKED_ONLINE if online else set())
        assert ("RECEIVE_SMS" in permissions) == receives
        signers.add(subprocess.check_output(["apksigner", "verify", "--print-certs", apk]))
        with zipfile.ZipFile(apk) as archive:
            assert archive.read("assets/index.html") == b"app"
            code = archive.read("classes.dex")
        assert b"WirephotoBridge" in code
        assert b"onRenderProcessGone" in code
        assert b"RenderProcessGoneDetail.java" not in code
    assert len(signers) == 1
