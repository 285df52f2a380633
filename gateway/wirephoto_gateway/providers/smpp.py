"""SMPP 3.4, straight to a carrier's or an aggregator's SMS centre, as a transceiver."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial
from typing import Literal

from pydantic import Field

from wirephoto_gateway.adapter import Adapter, Listener
from wirephoto_gateway.config import ANDROID_PORT, Port, ProviderConfig, Rate, Secret
from wirephoto_gateway.errors import PermanentError, TemporaryError
from wirephoto_gateway.smpp import pdu
from wirephoto_gateway.smpp.pdu import Command, Delivery, Status, Tag
from wirephoto_gateway.smpp.receipts import canonical_id, is_receipt, read_receipt
from wirephoto_gateway.smpp.session import Session, Store
from wirephoto_gateway.sms import Event, Sms, Transport, port_header
from wirephoto_gateway.user_data import as_segment

_CONNECT_TIMEOUT = 10.0
_THROTTLE_PAUSE = 1.0
_TEMPORARY = (Status.THROTTLED, Status.QUEUE_FULL, Status.SYSTEM_ERROR, Status.NOT_BOUND)


class SmppConfig(ProviderConfig):
    provider: Literal["smpp"] = "smpp"
    transport: Transport = "binary"
    rate: Rate = 10
    host: str = Field(min_length=1)
    port: Port = 2775
    tls: bool = False
    system_id: str
    password: Secret
    system_type: str = ""
    window: int = Field(10, ge=1, le=100)
    """How many SMS may await the centre's response at once."""
    enquire_link: float = Field(30, gt=0)
    decimal_receipts: bool = False
    """Try a receipt's id as the decimal form of a hexadecimal one first. This is otherwise learnt."""
    android_port: Port = ANDROID_PORT


class SmppAdapter(Adapter[SmppConfig]):
    def __init__(self, name: str, config: SmppConfig) -> None:
        super().__init__(name, config)
        self.window = config.window
        self._session: Session | None = None
        self._bound = asyncio.Event()

    async def listen(self, listener: Listener) -> None:
        async with self._bind(Command.BIND_TRANSCEIVER, partial(self._store, listener)) as session:
            self._session = session
            self._bound.set()
            try:
                await listener.connected()
                await session.keep_alive(self.config.enquire_link)
            finally:
                self._bound.clear()
                self._session = None

    async def ready(self) -> None:
        await self._bound.wait()

    async def send(self, sms: Sms) -> str:
        if self._session is None:
            raise TemporaryError("not bound to the SMS centre")
        return await self._submit(self._session, sms)

    async def probe(self, sms: Sms) -> None:
        async with self._bind(Command.BIND_TRANSMITTER, _leave_at_the_centre) as session:
            await self._submit(session, sms)

    @asynccontextmanager
    async def _bind(self, command: Command, store: Store) -> AsyncIterator[Session]:
        config = self.config
        try:
            async with asyncio.timeout(_CONNECT_TIMEOUT):
                reader, writer = await asyncio.open_connection(
                    config.host, config.port, ssl=config.tls or None
                )
        except (OSError, UnicodeError) as error:
            raise TemporaryError(
                f"cannot reach {config.host}:{config.port} ({type(error).__name__})"
            ) from None
        session = Session(reader, writer, store)
        try:
            credentials = pdu.bind_body(
                config.system_id, config.password.get_secret_value(), config.system_type
            )
            response = await session.request(command, credentials)
            if response.status != Status.OK:
                raise PermanentError(f"the SMS centre refuses the bind: {pdu.describe(response.status)}")
            yield session
        finally:
            await session.close()

    async def _submit(self, session: Session, sms: Sms) -> str:
        if isinstance(sms.body, str):
            data, data_coding, esm_class = sms.body.encode("ascii"), 0, 0
        elif self.config.transport == "android":
            data, data_coding, esm_class = port_header(self.config.android_port) + sms.body, 4, pdu.HAS_HEADER
        else:
            data, data_coding, esm_class = sms.body, 4, 0
        body = pdu.submit_body(
            self.config.number, sms.number, data, data_coding=data_coding, esm_class=esm_class
        )
        response = await session.request(Command.SUBMIT_SM, body)
        if response.status in _TEMPORARY:
            raise TemporaryError(pdu.describe(response.status), pause=_THROTTLE_PAUSE)
        if response.status != Status.OK or response.command == Command.GENERIC_NACK:
            raise PermanentError(pdu.describe(response.status))
        return canonical_id(pdu.read_string(response.body))

    async def _store(self, listener: Listener, delivery: Delivery) -> bool:
        event = self._event(delivery)
        return event is None or await listener.store(event)

    def _event(self, delivery: Delivery) -> Event | None:
        if is_receipt(delivery):
            return read_receipt(delivery, decimal=self.config.decimal_receipts)
        if delivery.esm_class & pdu.MESSAGE_TYPE:
            return None
        options = delivery.options
        arrival = self.arrived_raw(
            delivery.source,
            delivery.data,
            delivery.data_coding,
            has_header=bool(delivery.esm_class & pdu.HAS_HEADER),
            is_segment=Tag.SAR_REFERENCE in options,
        )
        if isinstance(arrival, Sms) and Tag.SAR_REFERENCE in options:
            index, total = (int.from_bytes(options.get(tag, b"")) for tag in (Tag.SAR_INDEX, Tag.SAR_TOTAL))
            return as_segment(arrival, options[Tag.SAR_REFERENCE].hex(), index=index, total=total)
        return arrival


async def _leave_at_the_centre(_: Delivery) -> bool:
    return False
