"""Opening the records from the command line, whether or not a server is running."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from wirephoto.errors import OptionError

if TYPE_CHECKING:
    from wirephoto_service.records import Records
    from wirephoto_service.settings import Settings

ACTOR = "system/command line"


def require_data_folder(settings: "Settings") -> None:
    if not (settings.database_url or settings.data_dir.exists()):
        raise OptionError(f"there is no data folder at {settings.data_dir}; name it with --data-dir")


@contextmanager
def opened_records(
    config: Path | None, data_dir: Path | None, *, create: bool = False
) -> Iterator["Records"]:
    from wirephoto_service.records import open_records
    from wirephoto_service.runtime.data_key import DataKey
    from wirephoto_service.settings import load_settings

    settings = load_settings(config, data_dir=data_dir)
    key = DataKey(settings.data_secret())
    if not create:
        require_data_folder(settings)
    elif not settings.database_url:
        settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    with closing(open_records(settings.records_url, data_key=key)) as records:
        yield records
