"""Which release this is."""

from importlib.metadata import PackageNotFoundError, version


def installed_version() -> str:
    try:
        return version("wirephoto")
    except PackageNotFoundError:
        return "unknown"
