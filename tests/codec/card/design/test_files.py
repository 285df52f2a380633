"""Designs as people write them, and as they are exported."""

import io
import shutil
import tomllib

import numpy as np
import pytest
from PIL import Image, ImageDraw

from wirephoto.card.design import DesignError, design_files, load_designs, make_design, read_design

TOML = """title = "Carte d'identité"
picture = "card.png"
dates = "dmy"
portrait = [40, 100, 200, 260]
personal = [[300, 300, 200, 30]]

[fields]
surname = [300, 120, 200, 30]
"n° carte" = [300, 200, 200, 30]
"""


def picture(holder="OKO", size=(960, 605)):
    card = Image.new("RGB", (960, 605), (215, 225, 240))
    pen = ImageDraw.Draw(card)
    pen.text((300, 30), "REPUBLIC", "navy", font_size=44)
    pen.text((300, 98), "Surname", "navy", font_size=16)
    for top in (120, 200, 300):
        pen.text((304, top), holder, "black", font_size=26)
    pen.ellipse((60, 120, 220, 340), (40 * len(holder), 90, 70))
    card.resize(size).save(file := io.BytesIO(), "PNG")
    return file.getvalue()


def design(text=TOML, **card):
    data = text if isinstance(text, bytes) else text.encode()
    return read_design("id", {"design.toml": data, "card.png": picture(**card)})


def test_nothing_of_the_holder_is_kept_and_the_captions_are():
    one, other = design(), design(holder="MWANGI")
    assert one.jpeg == other.jpeg
    assert one.picture[120:150, 300:500].min() > 200 > 130 > one.picture[100:116, 300:370, 0].min()


def test_a_stroke_that_runs_out_of_its_box_is_wiped_too():
    tight = design(TOML.replace("[300, 120, 200, 30]", "[300, 120, 200, 20]"))
    assert tight.picture[120:155, 300:500].min() > 190


def test_an_exported_design_is_the_same_design():
    first = design()
    again = read_design("renamed", design_files(first))
    assert (again.id, again.jpeg, again.title, dict(again.fields)) == (
        first.id,
        first.jpeg,
        first.title,
        first.fields,
    )
    assert design_files(again) == design_files(first)


def test_a_box_added_to_an_exported_design_is_wiped_and_makes_another():
    files = design_files(first := design())
    files["design.toml"] += b"heading = [290, 25, 260, 60]\n"
    edited = read_design("id", files)
    assert edited.id != first.id
    assert edited.picture[30:80, 300:540].min() > 190 > first.picture[30:80, 300:540].min()


def test_the_id_follows_the_content():
    changed = [design(), design(TOML.replace("120, 200", "121, 200")), design(TOML.replace("dmy", "ymd"))]
    assert len({one.id for one in changed}) == 3
    assert design(TOML.replace("dmy", "DMY")).id == design().id
    assert design("# Ours\n" + TOML.replace(" = ", "=")).id == design().id


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_gives_the_same_design(encoding):
    assert design(TOML.replace("\n", "\r\n").encode(encoding)).id == design().id


def test_a_picture_of_any_size_is_scaled_to_960_wide():
    large = design(size=(1920, 1210))
    assert large.size == large.picture.shape[1::-1] == (960, 605)
    assert np.abs(large.picture.astype(int) - design().picture).mean() < 2


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('title = "Carte d\'identité"', "", "`title` is missing"),
        ("portrait =", "portait =", "`portait`: did you mean `portrait`"),
        ('"dmy"', '"dd.mm.yyyy"', "`dates` must be dmy"),
        ("[300, 120, 200, 30]", "[300, 120, 200]", "`fields.surname` must be four numbers"),
        ("[300, 120, 200, 30]", "[300, 120, nan, 30]", "`fields.surname` must be four numbers"),
        ("[300, 120, 200, 30]", "[900, 120, 200, 30]", "`fields.surname` lies outside the card"),
        ("[[300, 300, 200, 30]]", "[300, 300, 200, 30]", r"`personal\[0\]` must be four numbers"),
        ("[40, 100, 200, 260]", "[40, 100, 0, 260]", "`portrait` must be at least"),
        ('"n° carte"', "portrait", r"`portrait` must stand above \[fields\]"),
        ("card.png", "other.png", "`picture` names other.png"),
        ("card.png", "../card.png", "`picture` must name a file beside"),
        ("[fields]", "[fields", "not valid TOML.*line 7"),
        ('"dmy"', "dmy", "not valid TOML.*: dates = dmy"),
        ("picture =", "Picture =", "`Picture`: did you mean `picture`"),
        ('"n° carte"', '"surname "', "`fields.surname` is there twice"),
    ],
)
def test_a_bad_design_names_the_key(old, new, cause):
    with pytest.raises(DesignError, match=f"^design id: .*{cause}"):
        design(TOML.replace(old, new))


@pytest.mark.parametrize(
    ("data", "cause"), [(b"text", "cannot be read"), (picture(size=(200, 126)), "200 by 126")]
)
def test_a_bad_picture_is_named(data, cause):
    with pytest.raises(DesignError, match=f"`picture`.*{cause}"):
        make_design("id", {"title": "ID", "fields": {"number": [0, 0, 50, 20]}}, data)


def test_a_folder_holds_designs_or_is_one(tmp_path):
    with pytest.raises(DesignError, match="holds no design"):
        load_designs(tmp_path)
    for name in ("front", "back"):
        (tmp_path / name).mkdir()
        for file, content in design_files(design()).items():
            (tmp_path / name / file).write_bytes(content)
    (tmp_path / ".DS_Store").touch()
    assert [one.name for one in load_designs(tmp_path)] == ["back", "front"]
    assert [one.name for one in load_designs(tmp_path / "front")] == ["front"]
    assert [one.name for one in load_designs(tmp_path / "front/design.toml")] == ["front"]


def test_a_zip_file_holds_designs_at_any_depth(tmp_path):
    (folder := tmp_path / "all/designs/carte é").mkdir(parents=True)
    for file, content in design_files(design()).items():
        (folder / file).write_bytes(content)
    for root, name in [(tmp_path / "all", "carte é"), (folder, "zipped")]:
        [found] = load_designs(shutil.make_archive(tmp_path / "zipped", "zip", root))
        assert (found.name, found.id) == (name, design().id)
    with pytest.raises(DesignError, match="neither a folder of designs nor a ZIP"):
        load_designs(folder / "blank.jpg")


def test_a_design_whose_file_is_misnamed_is_not_passed_over(tmp_path):
    (tmp_path / "front").mkdir()
    (tmp_path / "front/design.toml.txt").write_text(TOML, "utf-8")
    with pytest.raises(DesignError, match=r"design\.toml\.txt must be named design\.toml"):
        load_designs(tmp_path)


def test_keys_below_the_fields_are_sent_back_up():
    top, fields = TOML.split("[fields]")
    with pytest.raises(DesignError, match=r"`title` must stand above \[fields\]"):
        design(f"[fields]{fields}{top}")


@pytest.mark.parametrize("name", [" ..", ".hidden", "dot.", "a/b", "", "x" * 65])
def test_a_name_must_serve_as_a_folder_s(name):
    with pytest.raises(DesignError, match="`name`"):
        read_design(name, design_files(design()))


CHECKS = """
[checks."n° carte"]
pattern = "@@#{7}"
check_digit = "ICAO"

[checks.surname]
script = "cyrillic"
may_be_blank = true
"""
CHECKED = f'calendar = "Bikram Sambat"\n{TOML}{CHECKS}'


def test_a_design_says_what_its_fields_hold():
    checked = design(CHECKED.replace("[fields]", "[fields]\nmrz = [20, 400, 900, 150]"))
    number, surname = checked.rule("n° carte"), checked.rule("surname")
    assert (number.pattern, number.check_digit, number.calendar) == ("@@#{7}", "icao", "bikram_sambat")
    assert (surname.script, surname.may_be_blank, surname.order) == ("cyrillic", True, "dmy")
    assert checked.zone == (20, 400, 900, 150)
    assert checked.rule("mrz").is_zone


def test_a_date_s_own_calendar_stands_before_the_card_s():
    dated = CHECKED.replace("[fields]", "[fields]\nbirth_date = [0, 0, 9, 9]\nexpiry_date = [9, 0, 9, 9]")
    calendars = design(f'{dated}[checks.expiry_date]\ncalendar = "gregorian"').calendars
    assert calendars == {"birth_date": "bikram_sambat", "expiry_date": "gregorian"}


def test_checks_change_the_id_and_empty_ones_do_not():
    assert len({design().id, design(CHECKED).id, design(CHECKED.replace("{7}", "{8}")).id}) == 3
    assert design(TOML + "[checks.surname]\nmay_be_blank = false\n").id == design().id


def test_an_export_gives_its_checks_and_has_the_same_id_for_a_sender_that_knows_none():
    files = design_files(checked := design(CHECKED))
    assert read_design("id", files) == checked
    assert tomllib.loads(files["design.toml"].decode()).keys() == tomllib.loads(TOML).keys() | {"blanked"}
    del files["checks.toml"]
    assert read_design("id", files).id == checked.id


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("@@#{7}", "[A-Z]{2}", "pattern` is not a regular expression"),
        ("@@#{7}", "AA9999999", "pattern` allows only one value"),
        ("@@#{7}", "#{7", "pattern` has a bad count"),
        ("@@#{7}", "#{9,7}", "pattern` counts down"),
        ("@@#{7}", "#{99}", "pattern` must allow from 1 to 64"),
        ("@@#{7}", "#{1,20}@{1,20}", "pattern` allows over 64 shapes"),
        ("ICAO", "mod11", "check_digit` must be one of luhn, icao, verhoeff"),
        ("Bikram Sambat", "julian", "`calendar` must be one of gregorian"),
        ("true", '"yes"', "may_be_blank` must be true or false"),
        ("script =", "scrpit =", "did you mean `script`"),
        ('script = "cyrillic"', 'calendar = "hijri"', "only for a field whose name ends in _date"),
        ('script = "cyrillic"', 'dates = "dmy"', "`dates` must stand at the top"),
        ("checks.surname", "checks.surnam", "names no field: did you mean `surname`"),
        ('calendar = "Bikram Sambat"', 'pattern = "#"', "`pattern` is said of one field"),
    ],
)
def test_a_bad_check_names_the_key(old, new, cause):
    with pytest.raises(DesignError, match=f"^design id: .*{cause}"):
        design(CHECKED.replace(old, new))


def test_a_folder_is_wiped_once_and_again_when_a_file_changes(tmp_path):
    (tmp_path / "design.toml").write_text(TOML, "utf-8")
    (tmp_path / "card.png").write_bytes(picture())
    [first] = load_designs(tmp_path)
    assert load_designs(tmp_path)[0] is first
    changes = {
        "design.toml": TOML.replace("dmy", "ymd").encode(),
        "card.png": picture("ADA"),
        "checks.toml": CHECKS.encode(),
    }
    ids = {first.id}
    for file, content in changes.items():
        (tmp_path / file).write_bytes(content)
        ids.add(load_designs(tmp_path)[0].id)
    assert len(ids) == 4


def test_an_export_may_hold_a_form_and_no_design_yet(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/form.json").write_text("{}", "utf-8")
    assert load_designs(tmp_path / "out") == []
    assert load_designs(shutil.make_archive(tmp_path / "zipped", "zip", tmp_path / "out")) == []
