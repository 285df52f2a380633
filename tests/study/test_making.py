import itertools
import shutil
from collections import Counter

import pytest
from PIL import Image

import wirephoto
from tests.scenes import psnr, scene
from wirephoto_models.runtime import WEIGHTS
from wirephoto_study import peers
from wirephoto_study.conditions import choose_conditions
from wirephoto_study.plan import Plan


@pytest.mark.slow
def test_every_kind_of_condition_gives_the_picture_that_it_names(pictures, tmp_path, command):
    (tmp_path / "mine").mkdir()
    for scale in 1, 2, 4:
        shutil.copy(WEIGHTS / f"faithful-x{scale}.onnx", tmp_path / "mine" / f"gan-x{scale}.onnx")
    (pictures / "=marché, 2.png").unlink()
    (pictures / "notes.txt").write_text("not a picture")
    (pictures / ".DS_Store").write_text("")
    study = tmp_path / "study"
    status, _, notes = command(
        *("new", pictures, "-o", study, "--sms", 5, "--restore", "faithful", "--restore", "gan"),
        *("--model", tmp_path / "mine", "--codec", "JPEG", "--codec", "webp", "--codec", "avif"),
        *("--ready", pictures),
    )
    assert status == 0
    assert "Left out notes.txt" in notes
    assert "DS_Store" not in notes
    plan = Plan.load(study)
    files = {name: plan.file(study, "harbour.png", name) for name in plan.conditions}
    shown = {name.removesuffix("-5sms"): Image.open(path).convert("RGB") for name, path in files.items()}
    assert list(shown) == ["sharp", "faithful", "gan", "mine-gan", "jpeg", "webp", "avif"]
    sent = wirephoto.encode(pictures / "harbour.png", sms=5, parity=0, mode="photo")
    assert shown["gan"].tobytes() == wirephoto.decode(sent.sms, restore="gan").image.tobytes()
    assert shown["mine-gan"] == shown["faithful"] != shown["gan"]
    assert psnr(shown["jpeg"], shown["sharp"]) < psnr(shown["faithful"], shown["sharp"])
    assert len({path.stat().st_size for path in files.values()}) == 1


@pytest.mark.parametrize("peer", ["JPEG", "WebP"])
def test_a_peer_keeps_to_the_budget(peer):
    lengths = [len(file) for file in peers.fitting_files(scene((96, 64)), peer, 700)]
    assert 630 < max(lengths) <= 700


@pytest.mark.parametrize(
    ("choices", "names"),
    [
        ({}, ["off-10sms", "faithful-10sms", "gan-10sms"]),
        ({"budgets": [6, 12]}, ["gan-6sms", "gan-12sms"]),
        ({"codecs": ["avif"]}, ["gan-10sms", "avif-10sms"]),
    ],
)
def test_restorations_default_to_what_makes_a_comparison(choices, names):
    assert [each.name for each in choose_conditions(**choices)] == names


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--restore", "off"], "two conditions"),
        (["--against", "bpg"], "choose from off-10sms"),
        (["--model", "blurred"], "must be a folder that holds"),
        (["--ready", "nowhere"], "not a folder"),
        (["--ready", "blurred", "--ready", "blurred"], "would be called blurred"),
        (["--ready", "sharp", "--ready", "partial"], "harbour.png as partial"),
        (["--ready", "sharp", "--ready", "square"], "another shape"),
        (["--sms", "1", "--restore", "off", "--codec", "jpeg"], "no JPEG file fits in 1 SMS"),
    ],
)
def test_what_cannot_be_made_is_refused_and_can_be_tried_again(
    pictures, tmp_path, command, monkeypatch, options, cause
):
    monkeypatch.chdir(tmp_path)
    for folder, size in ("partial", (160, 120)), ("square", (120, 120)):
        (tmp_path / folder).mkdir()
        scene(size).save(tmp_path / folder / "=marché, 2.png")
    status, _, error = command("new", "sharp", "-o", "study", *options)
    assert status == 1
    assert cause in error
    assert command("new", "sharp", "-o", "study", "--ready", "sharp", "--ready", "blurred")[0] == 0


def test_a_study_is_never_overwritten(study, pictures, command):
    status, _, error = command("new", pictures, "-o", study)
    assert status == 1
    assert "may hold votes" in error


def test_a_study_that_lacks_a_picture_is_not_served(study, command):
    (study / "pictures" / "0-1.png").unlink()
    status, _, error = command("serve", study, "--port", 0)
    assert status == 1
    assert "0-1.png is missing" in error


def test_everyone_sees_the_same_pairs_in_their_own_order_and_on_their_own_sides():
    plan = Plan.draw_up(list("abcdefghij"), ["practice"], ["x", "y", "z"], None)
    sessions = [plan.session(str(seed)) for seed in range(40)]
    assert len({tuple(session) for session in sessions}) == 40
    assert sessions[0] == plan.session("0")
    for session in sessions:
        training, judged = session[:3], session[3:]
        assert {pair.picture for pair in training} == {"practice"}
        counts = Counter((picture, frozenset(sides)) for picture, *sides in judged)
        assert Counter((len(sides), n) for (_, sides), n in counts.items()) == {
            (2, 1): 27,
            (2, 2): 3,
            (1, 1): 3,
        }
        assert all(first.picture != second.picture for first, second in itertools.pairwise(judged))
    in_order = [pair.left < pair.right for session in sessions for pair in session if pair.left != pair.right]
    assert sum(in_order) / len(in_order) == pytest.approx(0.5, abs=0.05)


def test_against_leaves_out_the_other_comparisons():
    pairs = Plan.draw_up(["a"], [], ["x", "y", "z"], "y").pairs
    assert {(left, right) for _, left, right in pairs if left != right} == {("x", "y"), ("y", "z")}
