import re
from pathlib import Path
from typing import get_args

import pytest

import wirephoto_service
from wirephoto.card import notices as codec
from wirephoto.wire.reasons import REASONS
from wirephoto_service.desk import findings as desk
from wirephoto_service.records.access.callers import Role, Scope
from wirephoto_service.records.reviews.views import Status
from wirephoto_service.web.pages import FOLDERS

AREAS = {path.parent.name: path.parent for folder in FOLDERS for path in sorted(folder.glob("*/en.js"))}


def words(area, language):
    """Each key, with the names that its text needs filling in."""
    source = "".join(path.read_text(encoding="utf-8") for path in AREAS[area].rglob(f"{language}.js"))
    entries = re.findall(r'^  "?([\w.]+)"?:\s+"(.*)",$', source, re.MULTILINE)
    return {key: set(re.findall(r"\{(\w+)\}", text)) for key, text in entries}


@pytest.mark.parametrize("area", AREAS)
def test_french_has_all_that_english_has(area):
    assert words(area, "fr") == words(area, "en")


@pytest.mark.parametrize("area", AREAS)
def test_every_word_that_an_area_asks_for_is_its_own_or_shared(area):
    scripts = "".join(path.read_text(encoding="utf-8") for path in AREAS[area].rglob("*.js"))
    asked = set(re.findall(r'\bt\("([\w.]+)"', scripts))
    assert len(asked) > 10
    assert asked - set(words(area, "en")) - set(words("shared", "en")) == set()


def test_every_reason_role_scope_and_status_has_its_word():
    kinds = {
        "reason": REASONS.values(),
        "role": get_args(Role),
        "scope": get_args(Scope),
        "status": get_args(Status),
    }
    asked = {f"{kind}.{name}" for kind, names in kinds.items() for name in names}
    assert asked - set(words("desk", "en")) - set(words("shared", "en")) == set()


def test_reason_codes_keep_their_meaning():
    """Devices in the field show these for the numbers that reach them."""
    released = "blurred glare cut_off portrait_unclear wrong_document expired details_differ duplicate"
    released += " suspected_forgery incomplete other"
    assert REASONS.items() >= dict(enumerate(released.split(), 1)).items()


def test_every_warning_and_audited_action_has_its_word():
    """Without one, a French page would show the server's English."""
    service = Path(wirephoto_service.__file__).parent
    known = set().union(*(words(area, "en") for area in AREAS))
    findings, notices = (Path(module.__file__).read_text(encoding="utf-8") for module in (desk, codec))
    codes = re.findall(r'(?:code=|finding\(\s*|Notice\(\s*|: \()"(\w+)"', findings + notices)
    sources = "".join(path.read_text(encoding="utf-8") for path in service.rglob("*.py"))
    actions = re.findall(r'audit\.note\w*[(,][^"]{0,80}"(\w+\.\w+)"', sources)
    assert min(len(set(codes)), len(set(actions))) > 15
    assert {f"warning.{code}" for code in codes} | {f"audit.{action}" for action in actions} <= known
