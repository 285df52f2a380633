import logging
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

pytest_plugins = ["tests.tiers"]
pytest.register_assert_rewrite("tests.service.desk.browser")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _no_handler_left():
    """A command that runs in this process logs to its test's captured output, which is then closed."""
    yield
    for handler in [one for one in logging.root.handlers if type(one) is logging.StreamHandler]:
        logging.root.removeHandler(handler)


@pytest.fixture(scope="session")
def data():
    """The folder of measuring pictures, which is not part of the project."""
    folder = Path(os.environ.get("WIREPHOTO_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no measuring pictures at {folder}; set WIREPHOTO_TEST_DATA")
    return folder
