"""A SQLite database is known for a copy, however the copy was put back."""

import shutil
from contextlib import closing

import pytest

from tests.empty_database import lay_empty_database
from wirephoto_service.records import open_records
from wirephoto_service.records.pictures.restores import latest_restore


def leave_alone(backup, data):
    """The backup has only read the files."""


def write_over_each_file(backup, data):
    shutil.copytree(backup, data, dirs_exist_ok=True)


def replace_only_what_changed(backup, data):
    """As rsync does."""
    (backup / "records.db").rename(data / "records.db")


def restore_at_start(data):
    with closing(open_records(f"sqlite:///{data}/records.db")) as records:
        records.restores.meet_redis()
        with records.database.reading() as connection:
            return latest_restore(connection)


@pytest.mark.parametrize("put_back", [leave_alone, write_over_each_file, replace_only_what_changed])
def test_a_copy_is_noted_once(put_back, tmp_path):
    data, backup = tmp_path / "data", tmp_path / "backup"
    lay_empty_database(data / "records.db")
    assert restore_at_start(data) is None
    shutil.copytree(data, backup)
    assert restore_at_start(data) is None

    put_back(backup, data)

    noted = restore_at_start(data)
    assert (noted is None) == (put_back is leave_alone)
    assert restore_at_start(data) == noted
