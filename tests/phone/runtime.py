"""Where the tests and the benchmark get the app's runtime."""

import os
from pathlib import Path

from wirephoto_phone.build.export import Sources
from wirephoto_phone.build.pins import WHEELS


def data_folder() -> Path:
    return Path(os.environ.get("WIREPHOTO_TEST_DATA", Path(__file__).parents[3] / "shared" / "data"))


def sources() -> Sources:
    """Pyodide's wheels come from the data folder if it has them, and else from where users' builds do."""
    wheels = (data_folder() / "pyodide").resolve()
    if all((wheels / wheel.file_name).is_file() for wheel in WHEELS):
        return Sources(distribution=wheels.as_uri())
    return Sources()
