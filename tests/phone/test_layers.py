"""phone/ stands below service/. The import contracts check the Python, and this checks the pages."""

import posixpath
import re

import pytest

from wirephoto_phone.media import PAGES

APP = PAGES.with_name("app")
IMPORT = re.compile(r"""(?:\bfrom|\bimport|\bnew URL)\s*\(?\s*["']([^"']+\.m?js)["']""")
LINK = re.compile(r"""["'](pages/[^"']+)["']""")


def served():
    """Each page file of phone/, by the path at which a browser asks for it."""
    files = {f"pages/{path.relative_to(PAGES).as_posix()}": path for path in PAGES.rglob("*.*")}
    for path in APP.rglob("*.*"):
        name = path.relative_to(APP).as_posix()
        files[name.removeprefix("root/") if name.startswith("root/") else f"pages/phone/{name}"] = path
    return files


def outside_references(name, source):
    wanted = [
        posixpath.normpath(posixpath.join(posixpath.dirname(name), to)) for to in IMPORT.findall(source)
    ]
    # install.js names the service worker from the app's root.
    own = served().keys() | {"pages/phone/service-worker.js"}
    fetched_by_the_build = "pages/phone/runtime/"
    return [
        to
        for to in wanted + LINK.findall(source)
        if to not in own and not to.startswith(fetched_by_the_build)
    ]


def test_no_page_of_the_phone_needs_a_file_of_the_service():
    found = {
        name: outside_references(name, path.read_text(encoding="utf-8")) for name, path in served().items()
    }
    assert len(found) > 40
    assert {name: wanted for name, wanted in found.items() if wanted} == {}


@pytest.mark.parametrize(
    "source",
    [
        'import { table } from "../desk/tables.js";',
        'await import("../designs/canvas.js");',
        'import "../../../../service/wirephoto_service/pages/desk/main.js";',
        '<link rel="stylesheet" href="pages/desk/desk.css">',
    ],
)
def test_a_reference_to_the_service_is_found(source):
    assert outside_references("pages/agent/screen.js", source)
