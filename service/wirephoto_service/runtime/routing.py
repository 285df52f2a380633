"""The gateways that this process uses, and what follows from them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from wirephoto.errors import OptionError
from wirephoto.wire.transports import Transport
from wirephoto_gateway import GatewayConfig, SimulatedConfig
from wirephoto_service.settings import Settings

STALL_SECONDS = 120
_SIMULATED_STALL_SECONDS = 2


@dataclass(frozen=True)
class Routing:
    gateways: Mapping[str, GatewayConfig]
    through: str | None
    """The gateway for transfers, and for replies to SMS that came by POST /v1/sms."""
    stall_seconds: float

    @classmethod
    def of(cls, settings: Settings) -> Self:
        gateways = {
            name: gateway.model_copy(update={"region": gateway.region or settings.region})
            for name, gateway in settings.gateways.items()
        }
        if not gateways and settings.role == "all":
            gateways = {"simulated": SimulatedConfig.model_validate({})}
        through = settings.send_through or next(iter(gateways), None)
        if through is not None and through not in gateways:
            raise OptionError(f"send_through: there is no gateway named {through!r}")
        simulated = {gateway.provider for gateway in gateways.values()} == {"simulated"}
        usual_stall = _SIMULATED_STALL_SECONDS if simulated else STALL_SECONDS
        return cls(gateways, through, settings.stall_seconds or usual_stall)

    @property
    def gateway(self) -> GatewayConfig | None:
        return self.gateways[self.through] if self.through else None

    def way_back(self, gateway: str | None, transport: Transport) -> str:
        """How to reply to an SMS, as "transport gateway", or "" if there is no way."""
        gateway = gateway or self.through
        if gateway is None:
            return ""
        # A phone gets a data SMS only in the form that it sends. Text reaches any.
        return f"{transport if transport == self.gateways[gateway].transport else 'text'} {gateway}"
