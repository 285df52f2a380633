"""What the desk is given to work with. The application keeps one `Desk` as `app.state.desk`."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from typing import Annotated

from wirephoto_gateway import GatewayConfig, Outbox
from wirephoto_service.receiver.receiver import Receiver
from wirephoto_service.web.site import Site, part


@dataclass(frozen=True, kw_only=True)
class Desk(Site):
    receiver: Receiver
    outbox: Outbox
    gateways: Mapping[str, GatewayConfig]

    @property
    def review_time(self) -> timedelta:
        return timedelta(hours=self.settings.review_hours)


TheDesk = Annotated[Desk, part("desk")]
