import io
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.gateway.waiting import require
from tests.phone.handset import PATIENCE, Handset
from tests.phone.hosting import Host, chromium_program
from tests.phone.runtime import sources as fetched_sources
from tests.redis_server import redis_server, redis_url  # noqa: F401
from tests.service.conftest import photo, serve  # noqa: F401
from wirephoto.specimen import design_of, render_specimen
from wirephoto_phone.build.errors import BuildError
from wirephoto_phone.build.export import app_files, write_app
from wirephoto_phone.build.fetching import fetch_package, fetch_wheel
from wirephoto_phone.build.pins import PACKAGES, WHEELS


@pytest.fixture(scope="session")
def sources():
    require(shutil.which("node") and shutil.which("npm"), "Node.js and npm, to build the phone app")
    try:
        fetched = fetched_sources()
        for package in PACKAGES:
            fetch_package(package, fetched.cache)
        for wheel in WHEELS:
            fetch_wheel(wheel, fetched.cache, fetched.distribution)
    except BuildError as error:
        require(False, f"the phone app's runtime, which cannot be fetched: {error}")
    return fetched


@pytest.fixture(scope="session")
def design():
    return design_of(render_specimen(1, artwork=1))


@pytest.fixture(scope="session")
def specimen():
    """Another holder's card of that design."""
    return render_specimen(3, artwork=1)


@pytest.fixture(scope="session")
def card_photo(specimen):
    specimen.photo.save(file := io.BytesIO(), "JPEG", quality=92)
    return file.getvalue()


@pytest.fixture(scope="session")
def files(sources, design):
    return app_files(sources, [design])


@pytest.fixture
def app(files, tmp_path):
    write_app(tmp_path / "app", files)
    return tmp_path / "app"


@pytest.fixture
def host(app):
    yield (host := Host(app))
    host.stop()


@pytest.fixture(scope="module")
def driver():
    require(chromium_program(), "Chromium")
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright


@pytest.fixture
def handset(driver, tmp_path):
    """A script error, a breach of the page's policy or a request to another host fails the test."""
    yield (handset := Handset(driver, tmp_path))
    handset.switch_off()
    assert handset.faults == []
