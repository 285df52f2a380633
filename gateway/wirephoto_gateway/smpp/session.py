"""One SMPP connection: requests matched to responses, and deliveries answered only once they are stored."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from wirephoto_gateway.errors import TemporaryError
from wirephoto_gateway.smpp.pdu import (
    HEADER,
    LONGEST_PDU,
    RESPONSE,
    Command,
    Delivery,
    MalformedPduError,
    Pdu,
    Status,
    read_delivery,
)

logger = logging.getLogger(__name__)

Store = Callable[[Delivery], Awaitable[bool]]

_RESPONSE_TIMEOUT = 10.0
_UNBIND_TIMEOUT = 2.0
_MOST_DELIVERIES = 1000
_LAST_SEQUENCE = 0x7FFFFFFF
_NO_MESSAGE_ID = b"\0"


class Session:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, store: Store) -> None:
        self._reader = reader
        self._writer = writer
        self._store = store
        self._sequence = 0
        self._awaited: dict[int, asyncio.Future[Pdu]] = {}
        self._deliveries: set[asyncio.Task[None]] = set()
        self._reading = asyncio.create_task(self._read_until_lost())

    async def request(self, command: Command, body: bytes = b"", timeout: float = _RESPONSE_TIMEOUT) -> Pdu:
        """The centre's response, whatever its status. Raises TemporaryError if none comes."""
        self._sequence = sequence = self._sequence % _LAST_SEQUENCE + 1
        response = self._awaited[sequence] = asyncio.Future[Pdu]()
        either: list[asyncio.Future[Any]] = [response, self._reading]
        try:
            self._write(Pdu(command, Status.OK, sequence, body))
            await asyncio.wait(either, timeout=timeout, return_when=asyncio.FIRST_COMPLETED)
        finally:
            del self._awaited[sequence]
        if response.done():
            return response.result()
        if self._reading.done():
            raise TemporaryError(self._reading.result())
        raise TemporaryError(f"the SMS centre did not answer {command.name.lower()} within {timeout:g} s")

    async def keep_alive(self, interval: float) -> None:
        """Raises TemporaryError when the connection is lost. A firewall can drop it in silence, so we ask."""
        while True:
            await asyncio.wait([self._reading], timeout=interval)
            await self.request(Command.ENQUIRE_LINK)

    async def close(self) -> None:
        try:
            with suppress(TemporaryError):
                if self._deliveries:
                    await asyncio.wait(self._deliveries, timeout=_UNBIND_TIMEOUT)
                await self.request(Command.UNBIND, timeout=_UNBIND_TIMEOUT)
        finally:
            for task in (self._reading, *self._deliveries):
                task.cancel()
            self._writer.close()

    def _write(self, pdu: Pdu) -> None:
        if not self._writer.is_closing():
            self._writer.write(bytes(pdu))

    async def _read_until_lost(self) -> str:
        """Returns how the connection ended."""
        try:
            while (pdu := await self._read()).command != Command.UNBIND:
                self._dispatch(pdu)
                await self._writer.drain()
        except (asyncio.IncompleteReadError, OSError):
            return "the SMS centre dropped the connection"
        except MalformedPduError:
            return "the other end does not speak SMPP; check host, port and tls"
        self._write(pdu.response())
        return "the SMS centre ended the session"

    async def _read(self) -> Pdu:
        length, command, status, sequence = HEADER.unpack(await self._reader.readexactly(HEADER.size))
        if not HEADER.size <= length <= LONGEST_PDU:
            raise MalformedPduError("impossible length")
        return Pdu(command, status, sequence, await self._reader.readexactly(length - HEADER.size))

    def _dispatch(self, pdu: Pdu) -> None:
        if pdu.command & RESPONSE:
            response = self._awaited.get(pdu.sequence)
            if response is not None and not response.done():
                response.set_result(pdu)
        elif pdu.command == Command.ENQUIRE_LINK:
            self._write(pdu.response())
        elif pdu.command in (Command.DELIVER_SM, Command.DATA_SM):
            if len(self._deliveries) >= _MOST_DELIVERIES:
                self._write(pdu.response(Status.TEMPORARY_APPLICATION_ERROR, _NO_MESSAGE_ID))
                return
            task = asyncio.create_task(self._deliver(pdu))
            self._deliveries.add(task)
            task.add_done_callback(self._deliveries.discard)
        elif pdu.command != Command.ALERT_NOTIFICATION:  # which has no response
            self._write(Pdu(Command.GENERIC_NACK, Status.INVALID_COMMAND, pdu.sequence))

    async def _deliver(self, pdu: Pdu) -> None:
        try:
            delivery = read_delivery(pdu)
        except MalformedPduError as error:
            logger.warning("refused a delivery from the SMS centre: %s", error)
            status = Status.PERMANENT_APPLICATION_ERROR
        else:
            status = Status.OK if await self._store(delivery) else Status.TEMPORARY_APPLICATION_ERROR
        self._write(pdu.response(status, _NO_MESSAGE_ID))
