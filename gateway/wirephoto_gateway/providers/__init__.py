"""One file for each provider: its settings and its adapter."""

from typing import Annotated, Any

from pydantic import Field

from wirephoto_gateway.adapter import Adapter
from wirephoto_gateway.config import ProviderConfig
from wirephoto_gateway.providers.africastalking import AfricasTalkingAdapter, AfricasTalkingConfig
from wirephoto_gateway.providers.android import AndroidAdapter, AndroidConfig
from wirephoto_gateway.providers.jasmin import JasminAdapter, JasminConfig
from wirephoto_gateway.providers.kannel import KannelAdapter, KannelConfig
from wirephoto_gateway.providers.simulated import SimulatedAdapter, SimulatedConfig
from wirephoto_gateway.providers.smpp import SmppAdapter, SmppConfig
from wirephoto_gateway.providers.twilio import TwilioAdapter, TwilioConfig
from wirephoto_gateway.providers.vonage import VonageAdapter, VonageConfig

GatewayConfig = Annotated[
    AfricasTalkingConfig
    | AndroidConfig
    | JasminConfig
    | KannelConfig
    | SimulatedConfig
    | SmppConfig
    | TwilioConfig
    | VonageConfig,
    Field(discriminator="provider"),
]

_ADAPTERS: dict[type[ProviderConfig], type[Adapter[Any]]] = {
    AfricasTalkingConfig: AfricasTalkingAdapter,
    AndroidConfig: AndroidAdapter,
    JasminConfig: JasminAdapter,
    KannelConfig: KannelAdapter,
    SimulatedConfig: SimulatedAdapter,
    SmppConfig: SmppAdapter,
    TwilioConfig: TwilioAdapter,
    VonageConfig: VonageAdapter,
}


def build_adapter(name: str, config: ProviderConfig) -> Adapter[ProviderConfig]:
    return _ADAPTERS[type(config)](name, config)
