"""What the desk is given to work with. The application keeps one `Desk` as `app.state.desk`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Annotated, Protocol

from fastapi import Depends, Request

from wirephoto.results import Picture, Restore
from wirephoto_service.records import Records

if TYPE_CHECKING:
    from wirephoto_gateway import GatewayConfig, Outbox


@dataclass(frozen=True)
class Arriving:
    """A transfer that has no record yet."""

    id: str
    device: str | None
    sms_received: int
    sms_needed: int | None
    started_at: datetime
    failure: str | None = None


@dataclass(frozen=True)
class ParkedJob:
    """A whole transfer that the workers could not turn into a picture."""

    id: str
    device: str | None
    reason: str
    attempts: int
    parked_at: datetime


class Pipeline(Protocol):
    """What the desk asks of the receiver."""

    async def arriving(self, limit: int) -> list[Arriving]:
        """Open transfers, newest first."""

    async def progress(self, transfer: str) -> Arriving | None: ...

    async def parked_jobs(self, limit: int) -> list[ParkedJob]: ...

    async def retry_job(self, job: str) -> bool: ...

    async def discard_job(self, job: str) -> bool: ...

    async def render(self, payload: bytes, restore: Restore) -> Picture:
        """Draw a stored payload again."""

    async def send_decision(
        self, transfer: str, digest: bytes, device: str, outcome: str, reasons: Sequence[int], note: str
    ) -> None:
        """Queue the reply. Called again after a failure or a crash."""

    async def forget(self, transfer: str) -> None:
        """Drop all that is held of a transfer outside its record. Called again after a failure or a crash."""


@dataclass(frozen=True, kw_only=True)
class Desk:
    records: Records
    pipeline: Pipeline
    outbox: "Outbox"
    gateways: "Mapping[str, GatewayConfig]"
    admin_key: str | None = field(default=None, repr=False)
    review_hours: float = 48
    retention_days: float | None = None
    role: str = "all"
    secure_cookies: bool = False
    region: str | None = None

    @property
    def review_time(self) -> timedelta:
        return timedelta(hours=self.review_hours)


async def _desk_of(request: Request) -> Desk:
    desk: Desk = request.app.state.desk
    return desk


TheDesk = Annotated[Desk, Depends(_desk_of)]
