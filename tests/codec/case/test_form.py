import json
import pickle
import shutil

import pytest

from wirephoto import DetailError, OptionError
from wirephoto.case.form import Detail, Form, check_detail, load_form

FORM = Form.parse(
    {
        "required": ["front", "customer"],
        "scene_share": 30,
        "details": [
            {"name": "msisdn", "required": True},
            {"name": "iccid"},
            {"name": "plan", "kind": "choice", "choices": ["Prépayé", "Postpaid"], "label_fr": "Forfait"},
            {"name": "note"},
            {"name": "consent", "kind": "consent", "required": True},
            {"name": "place", "kind": "place"},
        ],
    }
)
GOOD = {"msisdn": "+254712345678", "consent": "yes"}


@pytest.mark.parametrize(
    ("name", "typed", "travels"),
    [
        ("msisdn", " +254 (712) 345-678 ", "+254712345678"),
        ("msisdn", "\u202a+33\u00a06\u201112.34.56.78\u202c", "+33612345678"),
        ("msisdn", "00254712345678", "+254712345678"),
        ("msisdn", "0712 345678", "0712345678"),
        ("msisdn", "٠٧١٢٣٤٥٦٧٨", "0712345678"),
        ("iccid", "8901 4103 2111 1851 0720", "89014103211118510720"),
        ("iccid", "8944500102198304826f", "8944500102198304826"),
        ("plan", "pre\u0301paye\u0301", "Prépayé"),
        ("note", " =1+1\n<b>é</b> ", "=1+1 <b>é</b>"),
        ("consent", "TRUE", "yes"),
        ("place", "-1.29207; 36.82195001", "-1.2921,36.8220"),
        ("place", "-0.00001 0", "0.0000,0.0000"),
    ],
)
def test_a_detail_is_taken_as_people_type_it(name, typed, travels):
    assert FORM.check(GOOD | {name: typed}) == GOOD | {name: travels}


@pytest.mark.parametrize(
    ("name", "typed", "code"),
    [
        ("msisdn", "", "missing"),
        ("msisdn", "07123", "msisdn"),
        ("msisdn", "+2547123456789012", "msisdn"),
        ("msisdn", "O712345678", "msisdn"),
        ("msisdn", 254712345678, "text"),
        ("iccid", "8901410321111810720", "check_digit"),
        ("iccid", "89014103211118510702", "check_digit"),
        ("iccid", "490154203237518", "iccid"),
        ("plan", "gold", "choice"),
        ("note", "é" * 61, "too_long"),
        ("note", "a\x00b", "text"),
        ("note", "\ud800", "text"),
        ("consent", "no", "consent"),
        ("place", "91,0", "place"),
        ("place", "nan,0", "place"),
        ("place", "Kisumu", "place"),
        ("colour", "red", "unknown"),
    ],
)
def test_a_bad_detail_is_refused_by_name(name, typed, code):
    with pytest.raises(DetailError, match=f"the detail {name} ") as refusal:
        FORM.check(GOOD | {name: typed})
    crossed = pickle.loads(pickle.dumps(refusal.value))
    assert (crossed.field, crossed.code, str(crossed)) == (name, code, str(refusal.value))


def test_every_mistyped_digit_of_a_sim_serial_is_caught():
    right = "89014103211118510720"
    for place in range(2, len(right)):
        for digit in set("0123456789") - {right[place]}:
            with pytest.raises(DetailError, match="check digit"):
                check_detail(Detail("iccid", "iccid"), right[:place] + digit + right[place + 1 :])


def test_all_problems_come_at_once_and_a_retake_lacks_nothing():
    assert [(one.field, one.code) for one in FORM.problems({"iccid": "1"})] == [
        ("msisdn", "missing"),
        ("iccid", "iccid"),
        ("consent", "missing"),
    ]
    assert FORM.check({"note": "again", "place": " "}, retake=True) == {"note": "again"}


def test_with_no_form_any_well_named_detail_travels_and_two_names_keep_their_meaning():
    assert Form().check({"shop": "12", "msisdn": "0712 345 678"}) == {"shop": "12", "msisdn": "0712345678"}
    for details, cause in [
        ({"iccid": "123"}, "SIM serial"),
        ({"Shop name": "x"}, "lower-case"),
        ({f"d{n}": "x" for n in range(17)}, "d16 is one too many"),
    ]:
        with pytest.raises(DetailError, match=cause):
            Form().check(details)


def test_the_scene_goes_with_its_share_of_cases():
    assert sum(map(FORM.draws_scene, range(1000))) == 300
    assert not any(Form().draws_scene() for _ in range(300))
    assert all(Form(scene_share=100).draws_scene() for _ in range(300))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_saved_form_comes_back_with_the_same_id(tmp_path, encoding):
    assert load_form(tmp_path) == Form()
    newer = FORM.to_dict() | {"key_of_a_later_release": 1}
    text = json.dumps(newer, indent=1, ensure_ascii=False).replace("\n", "\r\n")
    (tmp_path / "form.json").write_bytes(text.encode(encoding))
    assert (load_form(tmp_path), load_form(tmp_path).id) == (FORM, FORM.id)
    assert load_form(shutil.make_archive(tmp_path / "designs", "zip", tmp_path, "form.json")) == FORM
    assert FORM.id != Form().id
    assert (FORM.optional, FORM.missing(["front", "back"])) == (("back",), ("customer",))


@pytest.mark.parametrize(
    ("saved", "cause"),
    [
        ("{", "not JSON"),
        ("[" * 50_000, "not JSON"),
        (" " * 100_001, "over the limit"),
        ('{"é": 1}'.encode("cp1252"), "UTF-8"),
        ("[]", "JSON object"),
        ({"required": ["back"]}, "must require the front"),
        ({"required": "front"}, "must be a list"),
        ({"optional": ["front"]}, "each required or optional"),
        ({"scene_share": 0.5}, "whole percentage"),
        ({"originals_days": 31}, "from 0 to 30"),
        ({"originals_days": True}, "whole days"),
        ({"details": [{"name": "A"}]}, "needs a name"),
        ({"details": [{"name": "a"}, {"name": "a"}]}, "twice"),
        ({"details": [{"name": "a", "kind": "date"}]}, "needs a kind"),
        ({"details": [{"name": "msisdn", "kind": "text"}]}, "must be of the kind msisdn"),
        ({"details": [{"name": "a", "label": 1}]}, "labels"),
        ({"details": [{"name": "a", "required": "no"}]}, "true or false"),
        ({"details": [{"name": "a", "choices": ["x", "y"]}]}, "kind choice"),
        ({"details": [{"name": "a", "kind": "choice", "choices": ["x", "X"]}]}, "different choices"),
        ({"details": [{"name": "a", "kind": "choice", "choices": ["x", "y" * 200]}]}, "takes 200 bytes"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_malformed_form_is_told_the_cause(saved, cause):
    with pytest.raises(OptionError, match=cause):
        Form.parse(saved)
