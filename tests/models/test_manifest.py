import pytest

from wirephoto_models.manifest import checksum, read_manifest
from wirephoto_models.runtime import WEIGHTS


def test_every_shipped_file_is_listed():
    listed = [entry.file for entry in read_manifest()]
    assert sorted([*listed, "manifest.json"]) == sorted(path.name for path in WEIGHTS.iterdir())


@pytest.mark.parametrize("entry", read_manifest(), ids=lambda entry: entry.file)
def test_each_file_is_the_one_listed(entry):
    assert checksum(entry.file) == entry.sha256


def test_all_weights_stay_under_25_megabytes():
    assert sum(path.stat().st_size for path in WEIGHTS.iterdir()) < 25e6
