"""Moving opaque SMS: one adapter for each provider, the Redis outbox and the simulated carrier."""

from wirephoto_gateway.carrier import Carrier
from wirephoto_gateway.config import GatewayName
from wirephoto_gateway.dispatcher import RetryPolicy
from wirephoto_gateway.errors import ThrottledError
from wirephoto_gateway.line import Receive
from wirephoto_gateway.numbers import normalise_number
from wirephoto_gateway.outbox import Health, Outbox, Parked, Tally
from wirephoto_gateway.providers import GatewayConfig
from wirephoto_gateway.providers.simulated import SimulatedConfig
from wirephoto_gateway.sms import Sms, Transport, strip_port_header
from wirephoto_gateway.switchboard import Switchboard

__all__ = [
    "Carrier",
    "GatewayConfig",
    "GatewayName",
    "Health",
    "Outbox",
    "Parked",
    "Receive",
    "RetryPolicy",
    "SimulatedConfig",
    "Sms",
    "Switchboard",
    "Tally",
    "ThrottledError",
    "Transport",
    "normalise_number",
    "strip_port_header",
]
