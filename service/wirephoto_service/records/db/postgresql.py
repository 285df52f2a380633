"""Connecting through pg8000, whose licence is BSD, by a URL written for libpq, as hosts hand them out."""

import ssl
from typing import Any

import sqlalchemy as sa

from wirephoto_service.records.errors import RecordsError

_MODES = ("disable", "allow", "prefer", "require", "verify-ca", "verify-full")


def for_pg8000(url: sa.URL) -> tuple[sa.URL, dict[str, Any]]:
    """The URL and the driver's arguments."""
    asked = {name: values[-1] for name, values in url.normalized_query.items()}
    arguments: dict[str, Any] = {
        "ssl_context": _tls(asked.pop("sslmode", "prefer"), asked.pop("sslrootcert", None)),
        "application_name": asked.pop("application_name", "wirephoto"),
    }
    if folder := asked.pop("host", None):
        arguments["unix_sock"] = f"{folder}/.s.PGSQL.{url.port or 5432}"
    # The driver's only timeout would cut long statements too.
    asked.pop("connect_timeout", None)
    if asked:
        raise RecordsError("database", f"the database URL has an unknown option: {next(iter(asked))}")
    if not url.username:
        raise RecordsError("database", "the database URL needs a user, as in postgresql://USER@HOST/NAME")
    return url.set(drivername="postgresql+pg8000", query={}), arguments


def _tls(mode: str, authority: str | None) -> ssl.SSLContext | bool | None:
    if mode not in _MODES:
        raise RecordsError("database", f"sslmode must be one of {', '.join(_MODES)}")
    if not mode.startswith("verify") and not (mode == "require" and authority):
        return {"disable": False, "require": True}.get(mode)
    try:
        context = ssl.create_default_context(cafile=None if authority == "system" else authority)
    except OSError as error:
        raise RecordsError("database", f"cannot read sslrootcert {authority}: {error.strerror}") from None
    context.check_hostname = mode == "verify-full"
    return context
