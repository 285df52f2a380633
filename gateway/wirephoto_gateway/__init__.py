"""Moving opaque SMS: one adapter for each provider, the Redis outbox and the simulated carrier."""

from wirephoto_gateway.carrier import Carrier
from wirephoto_gateway.config import GatewayName
from wirephoto_gateway.dispatcher import RetryPolicy
from wirephoto_gateway.errors import ThrottledError
from wirephoto_gateway.gateways import Gateways
from wirephoto_gateway.health import Health, ParkedSms
from wirephoto_gateway.inbound import Receive
from wirephoto_gateway.numbers import is_whole_number, normalise_number
from wirephoto_gateway.outbox import Outbox, Tally
from wirephoto_gateway.providers import GatewayConfig
from wirephoto_gateway.providers.simulated import SimulatedConfig
from wirephoto_gateway.sms import Sms, Transport, strip_port_header

__all__ = [
    "Carrier",
    "GatewayConfig",
    "GatewayName",
    "Gateways",
    "Health",
    "Outbox",
    "ParkedSms",
    "Receive",
    "RetryPolicy",
    "SimulatedConfig",
    "Sms",
    "Tally",
    "ThrottledError",
    "Transport",
    "is_whole_number",
    "normalise_number",
    "strip_port_header",
]
