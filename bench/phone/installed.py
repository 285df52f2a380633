"""A browser profile in which the app is installed, and whose host is gone."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from bench.designs.sets import designs
from bench.phone.browser import Browser
from tests.phone.hosting import Host
from tests.phone.runtime import sources
from wirephoto_phone.build.export import app_files, write_app


@dataclass(frozen=True)
class Phone:
    profile: Path
    url: str
    megabytes: float
    """Of every file that installing fetched."""

    @contextmanager
    def started(self) -> Iterator[Browser]:
        with closing(Browser(self.profile)) as browser:
            browser.open(self.url)
            yield browser


def install(folder: Path, *, known: bool) -> Phone:
    """With the measuring designs, if `known`."""
    files = app_files(sources(), designs() if known else ())
    write_app(folder / "app", files)
    phone = Phone(folder / "profile", (host := Host(folder / "app")).url, sum(map(len, files.values())) / 1e6)
    with closing(Browser(phone.profile)) as browser:
        browser.open(phone.url)
        browser.settle()
    host.stop()
    return phone
