"""What the desk is given to work with. The application keeps one `Desk` as `app.state.desk`."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Annotated

from wirephoto_gateway import GatewayConfig, Outbox
from wirephoto_service.receiver.faces import Faces
from wirephoto_service.receiver.receiver import Receiver
from wirephoto_service.web.site import Site, part

# Long enough to span a weekend.
_LONGEST_NOTICE = timedelta(days=3)


@dataclass(frozen=True, kw_only=True)
class Desk(Site):
    receiver: Receiver
    faces: Faces
    outbox: Outbox
    gateways: Mapping[str, GatewayConfig]

    @property
    def review_time(self) -> timedelta:
        return timedelta(hours=self.settings.review_hours)

    @property
    def erasure_notice(self) -> tuple[timedelta, timedelta] | None:
        """The ages at which a picture that nobody has reviewed is warned of and is erased, if it ever is."""
        if self.settings.retention_days is None or self.settings.retention_spares_unreviewed:
            return None
        life = timedelta(self.settings.retention_days)
        return life - min(_LONGEST_NOTICE, life / 2), life

    def coming_erasure(self, received_at: datetime) -> datetime | None:
        """When a pending picture will be erased, if that is soon."""
        ages = self.erasure_notice
        return received_at + ages[1] if ages and received_at + ages[0] < self.records.database.now() else None


TheDesk = Annotated[Desk, part("desk")]
