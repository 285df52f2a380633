import pytest

from wirephoto_models.manifest import checksum, read_manifest
from wirephoto_models.runtime import WEIGHTS


def test_every_shipped_file_is_listed():
    listed = [entry.file for entry in read_manifest()]
    assert sorted([*listed, "manifest.json"]) == sorted(path.name for path in WEIGHTS.iterdir())


@pytest.mark.parametrize("entry", read_manifest(), ids=lambda entry: entry.file)
def test_each_file_is_the_one_listed(entry):
    assert checksum(entry.file) == entry.sha256


def test_our_weights_stay_under_25_megabytes_and_the_text_networks_under_12():
    sizes = {path.name: path.stat().st_size for path in WEIGHTS.iterdir()}
    text_networks = sum(size for name, size in sizes.items() if name.startswith("PP-OCR"))
    assert sum(sizes.values()) - text_networks < 25e6
    assert text_networks < 12e6
