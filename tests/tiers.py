"""The quick tier (`--quick`), and the order that keeps parallel workers busy to the end."""

import os

import pytest

_OUTSIDE_FIXTURES = {"chromium", "driver", "postgres_server", "smsc", "sources"}
"""Each starts a browser, a server or a build tool that pip does not install."""
_LONGEST_FILE = "test_schemathesis.py"


def pytest_addoption(parser):
    parser.addoption(
        "--quick", action="store_true", help="leave out slow tests, and those that need a browser or a server"
    )


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    """One more than there are cores, since a test with a browser or a server mostly waits for it."""
    return len(os.sched_getaffinity(0)) + (not config.getoption("quick"))


# First, so that `-m` sees the markers.
@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in filter(_needs_outside_program, items):
        item.add_marker(pytest.mark.outside)
    left_out = [item for item in items if not _is_quick(item)]
    if config.getoption("quick"):
        config.hook.pytest_deselected(items=left_out)
        items[:] = filter(_is_quick, items)
    else:
        # A worker takes a whole file at a time. A long file that came last would leave the others idle.
        long_files = {item.path for item in left_out}
        items.sort(key=lambda item: (item.path.name != _LONGEST_FILE, item.path not in long_files))


def _needs_outside_program(item):
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    return parameters.get("database_url") == "postgresql" or _OUTSIDE_FIXTURES & set(item.fixturenames)


def _is_quick(item):
    return not (item.get_closest_marker("slow") or item.get_closest_marker("outside"))
