"""The simulated carrier as a gateway: what is sent through it comes back in, some of it."""

import asyncio
import secrets
from typing import Literal

from pydantic import Field

from wirephoto_gateway.adapter import Adapter, Listener
from wirephoto_gateway.carrier import Carrier
from wirephoto_gateway.config import ProviderConfig, Rate
from wirephoto_gateway.errors import TemporaryError
from wirephoto_gateway.sms import Report, Sms, Transport


class SimulatedConfig(ProviderConfig):
    """An SMS to `number`, the centre's, arrives from `device_number`. Any other arrives from `number`."""

    provider: Literal["simulated"] = "simulated"
    transport: Transport = "binary"
    rate: Rate = 200
    number: str = "+15550100000"
    device_number: str = "+15550100001"
    loss: float = Field(0.05, ge=0, le=1)
    duplication: float = Field(0.05, ge=0, le=1)
    max_delay: float = Field(0.5, ge=0, le=15)
    seed: int | None = None


class SimulatedAdapter(Adapter[SimulatedConfig]):
    def __init__(self, name: str, config: SimulatedConfig) -> None:
        super().__init__(name, config)
        self._carrier = Carrier(
            loss=config.loss, duplication=config.duplication, max_delay=config.max_delay, seed=config.seed
        )
        self._listener: Listener | None = None

    async def listen(self, listener: Listener) -> None:
        self._listener = listener

    async def send(self, sms: Sms) -> str:
        """Returns once the SMS has arrived, so that the outbox covers a restart while it is in the air."""
        if self._listener is None:
            raise TemporaryError("the simulated carrier is not running")
        config = self.config
        arrival = self.arrived(
            config.device_number if sms.number == config.number else config.number, sms.body
        )
        delays = self._carrier.delays()
        waited = 0.0
        for delay in delays:
            await asyncio.sleep(delay - waited)
            waited = delay
            if not await self._listener.store(arrival):
                raise TemporaryError("the SMS could not be stored on arrival")
        message_id = secrets.token_hex(12)
        await self._listener.store(Report(message_id, delivered=bool(delays)))
        return message_id

    async def probe(self, sms: Sms) -> None:
        """There is no provider that could be wrong."""
