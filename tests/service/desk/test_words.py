import re
from pathlib import Path
from typing import get_args

import wirephoto_service
from wirephoto_service.desk.reasons import REASONS
from wirephoto_service.records.callers import Role, Scope
from wirephoto_service.records.views import Status

PAGES = Path(wirephoto_service.__file__).parent / "pages"


def words(language):
    """Each key, with the names that its text needs filling in."""
    source = (PAGES / "shared" / f"{language}.js").read_text(encoding="utf-8")
    entries = re.findall(r'^  "?([\w.]+)"?:\s+"(.*)",$', source, re.MULTILINE)
    return {key: set(re.findall(r"\{(\w+)\}", text)) for key, text in entries}


def test_french_has_all_that_english_has():
    assert words("fr") == words("en")


def test_every_word_that_the_pages_ask_for_exists():
    scripts = "".join(path.read_text(encoding="utf-8") for path in PAGES.rglob("*.js"))
    asked = set(re.findall(r'\bt\("([\w.]+)"', scripts))
    kinds = {
        "reason": REASONS.values(),
        "role": get_args(Role),
        "scope": get_args(Scope),
        "status": get_args(Status),
    }
    asked |= {f"{kind}.{name}" for kind, names in kinds.items() for name in names}
    assert len(asked) > 100
    assert asked - set(words("en")) == set()


def test_reason_codes_keep_their_meaning():
    """Devices in the field show these for the numbers that reach them."""
    released = "blurred glare cut_off portrait_unclear wrong_document expired details_differ duplicate"
    released += " suspected_forgery incomplete other"
    assert REASONS.items() >= dict(enumerate(released.split(), 1)).items()
