"""Telling the app where its centre is, for frames and originals over HTTPS."""

import json
import re

from wirephoto_phone.build.errors import BuildError
from wirephoto_phone.build.files import Files

CENTRE_FILE = "centre.json"

# A browser lets a secure page use plain HTTP on loopback alone.
_ADDRESS = re.compile(
    r"(?P<origin>(https://[a-z0-9-]+(\.[a-z0-9-]+)*|http://(localhost|127\.0\.0\.1))(:[0-9]{1,5})?)(/[\w.~/-]*)?",
    re.ASCII | re.IGNORECASE,
)
_OWN_HOST_ALONE = b"connect-src 'self'"


def with_centre(pages: Files, address: str) -> Files:
    """The page may then reach that origin too, and no other. An empty address leaves it with SMS alone."""
    told = pages | {CENTRE_FILE: json.dumps({"url": address}).encode()}
    if not address:
        return told
    found = _ADDRESS.fullmatch(address)
    if found is None:
        raise BuildError(f"the centre's address must be like https://centre.example.org, not {address!r}")
    policy = _OWN_HOST_ALONE + b" " + found["origin"].encode()
    return told | {"index.html": pages["index.html"].replace(_OWN_HOST_ALONE, policy, 1)}
