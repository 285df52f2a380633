import shutil
from functools import cache
from unittest.mock import patch

import pytest
from playwright.sync_api import expect, sync_playwright

from tests import registrations
from tests.gateway.waiting import require
from tests.phone.handset import PATIENCE, Handset
from tests.phone.hosting import Host, chromium_program
from tests.phone.runtime import sources as fetched_sources
from tests.phone.stand_in import NativeWorker, light_app
from tests.redis_server import redis_server, redis_url  # noqa: F401
from tests.service.conftest import photo, serve  # noqa: F401
from wirephoto_phone.build import export
from wirephoto_phone.build.errors import BuildError
from wirephoto_phone.build.export import write_app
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
    return registrations.designs()[0]


@pytest.fixture(scope="session")
def build(sources):
    """Gives the app's files, with the runtime gathered only once. `changed` replaces some of its pages."""
    runtime, site = cache(export.runtime_files), cache(export.site_files)

    def build_(designs=(), form=None, changed=None, **options):
        pages = export.page_files() | (changed or {})
        with patch.multiple(export, runtime_files=runtime, site_files=site, page_files=lambda: pages):
            return export.app_files(sources, designs, form, **options)

    return build_


@pytest.fixture(scope="session")
def native_worker():
    yield (worker := NativeWorker())
    worker.stop()


@pytest.fixture
def host_of(tmp_path, request):
    """Gives a static host for an app's files, whose `folder` holds them."""

    def start(files):
        write_app(tmp_path / "app", files)
        request.addfinalizer((host := Host(tmp_path / "app")).stop)
        return host

    return start


@pytest.fixture
def open_app(handset, host_of, native_worker):
    """Gives the handset, enrolled in an app that has the real pages and no Pyodide."""

    def open_(enrolment, form=None, centre="", **phone):
        handset.switch_on(**phone)
        handset.open(host_of(light_app(native_worker, form, centre)).url)
        handset.type_code(enrolment.code())
        expect(handset.page.locator(".strip")).to_be_visible()
        return handset

    return open_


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
