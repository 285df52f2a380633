"""wirephoto design, as docs/designs.md uses it."""

import json
import shutil

import pytest

from tests.service.designs.cards import front, front_picture, front_settings, has_ink, jpeg
from wirephoto.card.design import load_design
from wirephoto.card.design.settings import written
from wirephoto.case.form import Form, load_form
from wirephoto_service.cli import run


@pytest.fixture
def design(tmp_path, monkeypatch, capsys):
    """Runs a command in an empty folder, and gives what it printed if its status is as expected."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments, status=0):
        found = run(["design", *map(str, arguments)])
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed

    return command


def write(folder, **changes):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "card.jpg").write_bytes(front_picture())
    (folder / "design.toml").write_text(written(front_settings(picture="card.jpg", **changes)), "utf-8")


@pytest.mark.slow
def test_from_a_photo_to_a_design_that_reads_another_holder_s_card(design, tmp_path):
    (tmp_path / "one.jpg").write_bytes(jpeg(front().photo))
    (tmp_path / "two.jpg").write_bytes(jpeg(front(3).photo))
    assert "same holder" in design("draft", "one.jpg", "velmara", "--second", "one.jpg", status=1).err
    design("draft", "one.jpg", "velmara", "--second", "two.jpg")
    assert load_design("velmara").rule("surname").script == "latin"
    assert "is not empty" in design("draft", "one.jpg", "velmara", status=1).err

    tried = design("try", "velmara", "two.jpg", "absent.jpg", "--json", "--pictures", "seen", status=1)
    read, absent = json.loads(tried.out)
    assert (read["design"], read["fields"]["surname"]["text"]) == ("velmara", "MWANGI")
    assert "absent.jpg" in absent["error"]
    assert tried.err == "wirephoto: no design was recognised in 1 of 2 photos\n"
    assert (tmp_path / "seen/1-two.received.jpg").is_file()
    wiped = (tmp_path / "seen/velmara.wiped.jpg").read_bytes()
    assert not any(has_ink(wiped, box) for box in front().boxes.values())


@pytest.mark.slow
def test_a_sender_follows_the_centre_through_exports(design, tmp_path):
    def listed(*where):
        return [
            (one["name"], one["id"], one["current"])
            for one in json.loads(design("list", "--json", *where).out)
        ]

    write(tmp_path / "ours/old", title="Ancienne carte")
    write(tmp_path / "ours/new")
    added = design("add", "ours")
    assert ("new is now at revision 1" in added.out, added.err) == (True, "")
    assert "new is unchanged at revision 1" in design("add", "ours/new").out
    design("export", "out")
    design("add", "out", "--data-dir", "field")
    assert listed("--data-dir", "field") == listed()

    design("retire", "old")
    design("export", "out")
    assert sorted(file.name for file in (tmp_path / "out").rglob("*")) == ["blank.jpg", "design.toml", "new"]
    archive = shutil.make_archive("designs", "zip", base_dir="out")
    assert "old is retired" in design("add", archive, "--retire-others", "--data-dir", "field").out
    assert listed("--data-dir", "field") == listed()
    assert "retired      Ancienne carte" in design("list").out
    assert "old is now at revision 1" in design("restore", "old", 1).out


@pytest.mark.slow
def test_an_export_follows_the_checks_and_carries_the_form(design, tmp_path):
    write(folder := tmp_path / "ours/velmara")
    (folder / "checks.toml").write_text('calendar = "hijri"', "utf-8")
    (tmp_path / "ours/form.json").write_text('{"required": ["front", "back"], "optional": []}', "utf-8")
    form = load_form("ours")
    assert form != Form()
    design("add", shutil.make_archive("ours", "zip", "ours"))
    design("export", "out")
    assert (load_design("out/velmara").calendar, load_form("out")) == ("hijri", form)
    (folder / "checks.toml").unlink()
    design("add", folder)
    design("export", "out")
    assert (load_design("out/velmara").calendar, load_form("out")) == (None, form)


@pytest.mark.slow
def test_an_edited_export_may_gain_a_box_but_not_uncover_what_was_wiped(design, tmp_path):
    write(tmp_path / "velmara")
    design("add", "velmara")
    design("export", "out")
    exported = (file := tmp_path / "out/velmara/design.toml").read_text("utf-8")
    file.write_text(exported.replace("\nnumber =", "\n# number ="), "utf-8")
    assert "needs a new picture" in design("add", "out", status=1).err
    file.write_text(exported + "heading = [120, 20, 420, 45]\n", "utf-8")
    assert "revision 2" in design("add", "out").out


@pytest.mark.slow
def test_a_face_that_was_left_is_warned_of_and_can_be_erased(design, tmp_path):
    write(tmp_path / "velmara", portrait=None)
    assert "velmara still shows a face" in design("add", "velmara").err
    assert "in use" in design("erase", "velmara", 1, status=1).err
    design("export", "out")
    design("retire", "velmara")
    design("erase", "velmara", 1)
    assert design("list", "--json").out == "[]\n"
    write(tmp_path / "mended")
    design("add", "mended")
    assert "velmara is no design that is in use here" in design("export", "out").err


@pytest.mark.slow
def test_a_refusal_names_its_cause_and_changes_nothing(design, tmp_path):
    write(tmp_path / "ours/good")
    write(tmp_path / "ours/bad", dates="dd/mm")
    assert "design bad: `dates`" in design("add", "ours", status=1).err
    assert "no data folder" in design("list", status=1).err
    design("add", "ours/good")
    assert "no design is named 'bad'" in design("retire", "bad", status=1).err
    assert "was not exported" in design("export", "ours", status=1).err
    assert sorted(file.name for file in (tmp_path / "ours/good").iterdir()) == ["card.jpg", "design.toml"]
