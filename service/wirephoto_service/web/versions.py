"""The version of a stored thing, as HTTP carries it: out in `ETag`, and back in `If-Match`."""

import re
from typing import Annotated

from fastapi import Depends, Header, Response

from wirephoto_service.records.versions import version_of


def tag(response: Response, stored: object) -> None:
    response.headers["ETag"] = f'"{version_of(stored)}"'


async def _expected(
    if_match: Annotated[
        str | None, Header(description="The `ETag` that was read. If it is out of date, the answer is 412.")
    ] = None,
) -> str | None:
    if if_match is None or if_match.strip() == "*":
        return None
    # A proxy that compresses an answer puts W/ in front of its tag, or the encoding's name behind.
    return re.sub(r'^W/|(-\w+)?"$|"', "", if_match.strip())


IfMatch = Annotated[str | None, Depends(_expected)]
