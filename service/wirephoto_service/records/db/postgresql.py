"""From a database URL to psycopg's arguments. libpq reads the URL, so every option means what it documents.

What is here besides keeps the URLs working that releases before psycopg took.
"""

import os
import re
import ssl
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from wirephoto_service.records.errors import RecordsError

# Unlike libpq, this takes a password with a bare / or %, a user with a bare @, and any driver's name.
URL = re.compile(
    r"postgres(?:ql)?(?:\+\w+)?://(?:(?P<user>[^:/]*)(?::(?P<password>[^@]*))?@)?(?P<rest>.*)", re.DOTALL
)
_PG8000_SOCKET = re.compile(r"(?<=[?&])unix_sock=([^&]*)(?:/|%2F)\.s\.PGSQL\.(\d+)", re.IGNORECASE)
_DEFAULTS = {
    "fallback_application_name": "wirephoto",
    "client_encoding": "utf8",
    # A connection pooler may hand each transaction another session, which has no prepared statement.
    "prepare_threshold": None,
}


def connection_arguments(url: re.Match[str]) -> dict[str, Any]:
    try:
        from psycopg import ProgrammingError
        from psycopg.conninfo import conninfo_to_dict
    except ImportError as error:
        message = "PostgreSQL needs psycopg: install Wirephoto with its `postgres` extra"
        raise RecordsError("database", message) from error

    rest = _PG8000_SOCKET.sub(r"host=\1&port=\2", url["rest"]).replace(" ", "%20")
    try:
        options: dict[str, Any] = conninfo_to_dict(f"postgresql://{rest}")
    except ProgrammingError as error:
        # libpq may quote the whole URL or a value, and with either a password.
        cause = str(error).strip() if "query parameter" in str(error) else str(error).partition('"')[0]
        raise RecordsError("database", f"the database URL is not valid: {cause.rstrip(': ')}") from None
    options = {name: unquote(url[name]) for name in ("user", "password") if url[name]} | options
    if url["user"] and not any(_is_set(options, name) for name in ("host", "hostaddr", "service")):
        options["host"] = "localhost"
    return _DEFAULTS | options | _public_authorities(options)


def place_of(arguments: dict[str, Any]) -> str:
    """The database, for a message. It holds no secret."""
    port = f":{arguments['port']}" if "port" in arguments else ""
    return f"postgresql://{arguments.get('host', '')}{port}/{arguments.get('dbname', '')}"


def _public_authorities(options: dict[str, Any]) -> dict[str, str]:
    """Options for checking a server against the authorities that this machine trusts, if that is asked for.

    `verify-full` without a root of its own asks for it too. `verify-ca` does not, and libpq refuses it:
    anybody can get a public certificate for some name.
    """
    mode = options.get("sslmode")
    has_root = _is_set(options, "sslrootcert") or _is_set(options, "service") or _usual_root_exists()
    implied = mode == "verify-full" and not has_root
    if not (implied or (options.get("sslrootcert") == "system" and mode in (None, "verify-full"))):
        return {}
    # The OpenSSL inside psycopg's wheel looks for `system` where it was built, so Python's is asked.
    return {"sslmode": "verify-full", "sslrootcert": ssl.get_default_verify_paths().cafile or "system"}


def _is_set(options: dict[str, Any], name: str) -> bool:
    return name in options or f"PG{name.upper()}" in os.environ


def _usual_root_exists() -> bool:
    try:
        return Path("~/.postgresql/root.crt").expanduser().exists()
    except (OSError, RuntimeError):
        return False
