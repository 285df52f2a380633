import io
import json
import subprocess
import sys
from pathlib import Path
from typing import get_args

import pytest
from PIL import Image

from tests.registrations import customer, designs, front
from wirephoto.card.design.files import design_files
from wirephoto.wire.keys import NO_KEY, Key
from wirephoto.wire.lists import gather
from wirephoto.wire.transfer import Transfer
from wirephoto_service.cli import run
from wirephoto_service.records.access.callers import Role

SMALL = "--sms 6 --parity 1 --mode photo"


@pytest.fixture
def wirephoto(tmp_path, monkeypatch, capsys, photo):
    """Runs a command in a folder that holds photo.png, and gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    Path("photo.png").write_bytes(photo)
    return lambda line: (run(line.split()), *capsys.readouterr())


@pytest.mark.parametrize("transport", ["binary", "text"])
def test_a_picture_survives_a_lost_sms_and_a_windows_editor(wirephoto, transport):
    key = Key.generate().export()
    _, printed, _ = wirephoto(
        f"encode photo.png -o sms {SMALL} --transport {transport} --key {key} --reference A7 --json"
    )
    encoded = json.loads(printed)
    assert Path("sms").read_text().splitlines() == encoded["sms"]
    Path("sms").write_bytes("\r\n".join(encoded["sms"][:0:-1]).encode("utf-16"))

    status, printed, _ = wirephoto(f"decode sms -o out.png --key {key} --restore off --json")

    expected = {"id": encoded["id"], "mode": "photo", "complete": True, "reference": "A7", "lines": []}
    assert status == 0
    assert json.loads(printed).items() >= expected.items()
    with Image.open("out.png") as picture:
        assert (picture.size, picture.info["Comment"]) == (
            (96, 64),
            "Wirephoto: photo, restore off, complete",
        )


@pytest.mark.slow
def test_a_case_comes_back_as_a_file_for_each_part(wirephoto):
    for name, image in {"front": front().photo, "face": customer()}.items():
        image.save(f"{name}.jpg", quality=92)
    Path("designs/velmara_id").mkdir(parents=True)
    for name, content in design_files(designs()[0]).items():
        Path("designs/velmara_id", name).write_bytes(content)
    parts = (
        "front.jpg --back photo.png --customer face.jpg --scene --detail MSISDN=0712-345-678 --detail a=b=c"
    )

    status, _, errors = wirephoto(f"encode {parts} -o sms --designs designs --transport text --sms 16")

    assert (status, "advice on the back: No card was found" in errors) == (0, True)
    assert len(Path("sms").read_text().split()) <= 16
    decoded = json.loads(wirephoto("decode sms -o out.png --designs designs --restore off --json")[1])
    assert decoded["details"] == {"msisdn": "0712345678", "a": "b=c"}
    assert decoded["fields"] == decoded["parts"]["front"]["fields"]
    assert decoded["fields"]["number"]["text"] == front().fields["number"]
    files = {name: part["file"] for name, part in decoded["parts"].items()}
    assert files == {"front": "out.png"} | {name: f"out-{name}.png" for name in ("back", "customer", "scene")}
    for part in decoded["parts"].values():
        with Image.open(part["file"]) as picture:
            assert (picture.size, "restore off" in picture.info["Comment"]) == (
                (part["width"], part["height"]),
                True,
            )
    assert "the scene's" in wirephoto("decode sms -o new.png --mask new-scene.png")[2]
    assert not Path("new.png").exists()


def test_a_picture_joins_a_case(wirephoto):
    first = "0123456789abcdef0123"

    assert wirephoto(f"encode photo.png -o sms {SMALL} --part customer --case {first}")[0] == 0

    link = Transfer.assemble(gather(Path("sms").read_text().split(), NO_KEY), NO_KEY).contents.link
    assert (link.part, link.case) == ("customer", first[-14:])
    assert "its first transfer" in wirephoto(f"encode photo.png -o sms {SMALL} --case A-1042")[2]


@pytest.mark.slow
def test_an_incomplete_picture_says_so_and_has_a_mask(wirephoto):
    Image.open("photo.png").resize((192, 128)).save("larger.png")
    wirephoto("encode larger.png -o sms --sms 10 --parity 0 --mode photo --resilient")
    Path("sms").write_text("\n".join(Path("sms").read_text().split()[1:]))

    status, printed, errors = wirephoto("decode sms -o out.jpg --mask mask.png --json")

    assert (status, json.loads(printed)["complete"]) == (0, False)
    assert "incomplete: have 9 of the 10 SMS needed" in errors
    assert Image.open("mask.png").convert("L").getextrema() == (0, 255)


@pytest.mark.slow
def test_bad_input_gets_one_line_and_changes_no_file(wirephoto):
    wirephoto(f"encode photo.png -o sealed {SMALL} --key {Key.generate().export()}")
    wirephoto(f"encode photo.png -o sms {SMALL}")
    Path("few").write_text(Path("sms").read_text().split()[0])
    Path("empty.jpg").touch()
    Path("out").write_text("kept")
    before = {file: file.read_bytes() for file in Path().iterdir()}

    for line, cause in [
        ("encode nowhere.jpg -o out", "nowhere.jpg"),
        ("encode empty.jpg -o out", "empty"),
        ("encode photo.png -o out --sms 0", "from 1 to 100 SMS"),
        ("encode photo.png -o out --sms ten", "--sms"),
        ("encode photo.png -o out --transport pigeon", "pigeon"),
        ("encode photo.png -o out --corners 1,2", "eight numbers"),
        ("encode photo.png -o photo.png", "it is the input"),
        ("encode photo.png -o no/out", "there is no folder no"),
        ("encode photo.png", "--output"),
        ("encode photo.png -o out --detail iccid=89014103211118510721", "iccid fails its check digit"),
        ("encode photo.png -o out --detail msisdn", "NAME=VALUE"),
        ("encode photo.png -o out --mode photo --back empty.jpg", "the back: the file is empty"),
        ("encode photo.png -o empty.jpg --customer empty.jpg", "it is the input"),
        ("encode photo.png photo.png -o out --mode photo", "several shots"),
        ("encode photo.png -o out --retake 1", "needs its case"),
        ("decode few -o out.png", "have 1 of the"),
        ("decode sealed -o out.png", "give the device's key"),
        (f"decode sealed -o out.png --key {Key.generate().export()}", "wrong key"),
        ("decode nowhere -o out.png", "cannot read nowhere"),
        ("decode sms -o out.docx", "should end in"),
        ("decode sms -o out.png --mask out.png", "a name of its own"),
        ("demo empty.jpg", "empty"),
        ("demo photo.png --mode photo --sms 4 --loss 1", "the carrier lost too many"),
        ("device add phone --number 0612", "country code"),
        ("device list --data-dir nowhere", "nowhere"),
        ("serve --config nowhere.toml", "nowhere.toml"),
        ("serve --demo --role receiver", "--demo needs"),
        ("send", "No such command"),
    ]:
        status, printed, errors = wirephoto(line)
        assert (status != 0, printed, errors.count("\n")) == (True, "", 1), line
        assert cause in errors, line
    assert {file: file.read_bytes() for file in Path().iterdir()} == before


@pytest.mark.slow
def test_devices_are_added_listed_and_revoked(wirephoto):
    status, key, _ = wirephoto("device add Kisumu-1 --number 254712345678")
    assert (status, key) == (0, Key.parse(key).export() + "\n")
    assert "already enrolled" in wirephoto("device add Kisumu-1 --number +33612345678")[2]

    assert wirephoto("device revoke Kisumu-1")[0] == 0

    assert wirephoto("device list")[1].split()[:3] == ["Kisumu-1", "+254712345678", "revoked"]
    assert set(json.loads(wirephoto("device list --json")[1])[0]) == {
        "name",
        "number",
        "numbers",
        *("agent", "dealer", "region", "heard_at", "release"),
        "created_at",
        "revoked_at",
    }


def test_a_device_changes_sim(wirephoto):
    wirephoto("device add Kisumu-1 --number +254712345678")

    assert "country code" in wirephoto("device add-number Kisumu-1 SAFARICOM")[2]
    assert wirephoto("device add-number Kisumu-1 254798765432")[0] == 0
    assert wirephoto("device list")[1].split()[1::3] == ["+254712345678", "+254798765432"]
    assert wirephoto("device remove-number Kisumu-1 +254712345678")[0] == 0

    assert json.loads(wirephoto("device list --json")[1])[0]["numbers"] == ["+254798765432"]
    assert "needs a number" in wirephoto("device remove-number Kisumu-1 +254798765432")[2]


@pytest.mark.parametrize("role", get_args(Role))
def test_a_user_of_each_role_can_be_added(wirephoto, monkeypatch, role):
    monkeypatch.setattr("sys.stdin", io.StringIO("correct horse battery\r\n"))

    assert wirephoto(f"user add amina --role {role}")[0] == 0

    assert wirephoto("user list")[1].split() == ["amina", role]


def test_the_demo_asks_for_more_when_parity_runs_out(wirephoto):
    status, printed, _ = wirephoto("demo photo.png --mode photo --sms 6 --loss 0.5 --seed 1")

    assert status == 0
    assert "the receiver asked for more" in printed
    assert Image.open("wirephoto-demo.png").width == 1800


@pytest.mark.slow
def test_the_demo_sends_a_whole_registration_by_default(wirephoto):
    status, printed, _ = wirephoto("demo -o card.png")

    assert (status, Path("card.png").is_file()) == (0, True)
    for words in ("as a case", "design velmara_id:", "design velmara_id_back:", "the customer", "iccid: 89"):
        assert words in printed
    assert "verified" in printed


def test_starting_a_command_loads_nothing_heavy():
    heavy = "{'cv2', 'fastapi', 'numpy', 'onnxruntime', 'redis', 'sqlalchemy', 'torch'}"
    check = f"import sys, wirephoto_service.cli; print({heavy} & set(sys.modules))"

    assert subprocess.check_output([sys.executable, "-c", check], text=True) == "set()\n"
