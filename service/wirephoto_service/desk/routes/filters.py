"""The query that chooses cases or pictures, for lists and exports alike."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import Depends, Query

from wirephoto.results import Mode
from wirephoto_service.records.errors import InvalidError
from wirephoto_service.records.reviews.queue import Filter, Outside
from wirephoto_service.records.reviews.views import Status


async def _filter(
    q: Annotated[
        str,
        Query(
            max_length=200,
            description="Beginnings of words of the reference, device, name, number, details or id.",
        ),
    ] = "",
    status: Status | None = None,
    mode: Mode | None = None,
    device: str | None = None,
    number: Annotated[str | None, Query(max_length=200, description="A whole document number.")] = None,
    since: Annotated[
        datetime | None, Query(description="Received then or later; UTC unless it says.")
    ] = None,
    until: Annotated[datetime | None, Query(description="Received before then.")] = None,
    overdue: Annotated[bool, Query(description="Only those still pending after their deadline.")] = False,
    disputed: Annotated[bool, Query(description="Only those that wait for a supervisor.")] = False,
    outside: Annotated[
        Outside | None,
        Query(
            description="`waiting`: pending, and an outside check has yet to answer. "
            "`late`: approved, and then stopped by an outside check or an attached finding."
        ),
    ] = None,
) -> Filter:
    since, until = _in_utc(since), _in_utc(until)
    return Filter(
        q=q,
        status=status,
        mode=mode,
        device=device,
        number=number,
        since=since,
        until=until,
        overdue=overdue,
        disputed=disputed,
        outside=outside,
    )


def _in_utc(moment: datetime | None) -> datetime | None:
    try:
        return moment and moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC)
    except OverflowError:
        raise InvalidError("bad_time", "`since` or `until` lies outside the calendar") from None


Wanted = Annotated[Filter, Depends(_filter)]
