"""Where a page must agree with Python, or with what carriers charge."""

import re

from tests.phone.samples import ICCID
from tests.phone.scripts import run_script  # noqa: F401
from wirephoto.case.form import Detail, Form
from wirephoto_phone.media import PAGES

TYPED = {
    "msisdn": ["", " ", "+254 712-345 678", "0712345678", "00254712345678", "+0712345678", "071234", "07 ab"],
    "iccid": [ICCID, f"{ICCID}F", f" {ICCID[:4]} {ICCID[4:]}", f"{ICCID[:-1]}0", ICCID[:-3], f"1{ICCID}"],
    "text": ["é" * 60, "é" * 61, "e\u0301" * 60, "a    " * 50],
}
TYPED["msisdn"] += ["٠٧١٢٣٤٥٦٧٨", "\u200e+254712345678", "０７１２３４５６７８"]
NEWER_THAN_CHROME_113 = re.compile(
    r"light-dark\(|@starting-style|@scope|subgrid|text-wrap|field-sizing|\bpopover\b|\.groupBy\(|withResolvers"
    r"|Array\.fromAsync|AbortSignal\.any|URL\.(canParse|parse)|Promise\.try|\.(from|to)(Base64|Hex)\(|:user-invalid"
    r"|\.(union|intersection|difference|isSubsetOf)\(|\.(keys|values|entries)\(\)\.(map|filter|find|some|toArray)\("
)


def test_the_page_refuses_just_the_details_that_python_refuses(run_script):  # noqa: F811
    cases = [(Detail("answer", kind, required=True), text) for kind, texts in TYPED.items() for text in texts]
    theirs = run_script(
        """const { problemWith } = await import("./pages/agent/checks.js");
           return given.map(([detail, text]) => problemWith(detail, text));""",
        [(vars(detail), text) for detail, text in cases],
    )
    problems = [Form(details=(detail,)).problems({"answer": text}) for detail, text in cases]
    assert theirs == [found[0].code if found else None for found in problems]
    assert {*theirs} == {None, "missing", "msisdn", "iccid", "check_digit", "too_long"}


def test_the_page_s_usual_form_is_python_s(run_script):  # noqa: F811
    assert run_script('return (await import("./pages/phone/designs.js")).USUAL_FORM;') == Form().to_dict()


def test_no_keyword_makes_a_message_cost_more_sms_than_it_has_frames(run_script):  # noqa: F811
    cases = [("K" * letters, 148, count) for letters in range(12) for count in range(1, 15)] + [("", 160, 3)]
    messages = run_script(
        """const { inMessages } = await import("./pages/phone/messages.js");
           const frames = (size, count) => Array(count).fill("a".repeat(size));
           return given.map(([keyword, ...made]) => inMessages({ keyword }, frames(...made), 6));""",
        cases,
    )
    for (keyword, _, count), made in zip(cases, messages, strict=True):
        lengths = [len(" ".join([keyword, *frames]).strip()) for frames in made]
        assert sum(1 if length <= 160 else -(-length // 153) for length in lengths) == count
        assert len(made) <= count // 6 + 2 or not keyword


def test_a_case_has_the_decision_that_ranks_highest_unless_a_retake_has_answered_it(run_script):  # noqa: F811
    def transfer(name, sent, outcome=None, **decision):
        decided = outcome and {"outcome": outcome, "revision": 0} | decision
        return {"id": name, "case": "a", "parts": sent, "state": "received", "decision": decided}

    both = ["front", "back"]
    histories = [
        [transfer("a", ["front"], "approved"), transfer("b", ["back"], "rejected", revision=1)],
        [transfer("a", both, "rejected", stamp=9), transfer("b", ["back"], "approved", stamp=8, revision=3)],
        [transfer("a", both, "retake", parts=both), transfer("b", ["back"])],
        [transfer("a", both, "retake", parts=["back"]), transfer("b", ["back"])],
        [transfer("a", both, "retake")],
    ]
    decisions = run_script(
        """const { casesOf } = await import("./pages/agent/cases.js");
           return given.map((transfers) => casesOf(transfers.reverse())[0].decision);""",
        histories,
    )
    assert [each and (each["outcome"], each.get("asked")) for each in decisions] == [
        ("rejected", None),
        ("rejected", None),
        ("retake", {"required": ["front"], "optional": []}),
        None,
        ("retake", {"required": [], "optional": both}),
    ]


def test_no_page_uses_a_well_known_feature_that_chrome_113_lacks():
    files = [path for folder in (PAGES, PAGES.with_name("app")) for path in folder.rglob("*.*")]
    assert NEWER_THAN_CHROME_113.search("color: light-dark(red, blue)")
    assert [
        path.name for path in files if NEWER_THAN_CHROME_113.search(path.read_text(encoding="utf-8"))
    ] == []
