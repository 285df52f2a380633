"""The originals of this sender's cases: kept until the centre can be reached, uploaded, and then erased."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from datetime import datetime, timedelta
from functools import cache

import httpx

from wirephoto.case.form import MOST_ORIGINALS_DAYS
from wirephoto.wire.keys import Key
from wirephoto_service.records import Records
from wirephoto_service.records.errors import NotFoundError, RecordsError
from wirephoto_service.records.originals.uploads import PIECE_BYTES, Piece, Uploaded
from wirephoto_service.records.transfers import Outgoing, Transfers
from wirephoto_service.sender.kept_cards import KeptCards
from wirephoto_service.web.envelopes import ONLINE, Envelope, nonce_of, seal

log = logging.getLogger(__name__)

Courier = Callable[[str, Piece, bytes], Awaitable[Uploaded]]
"""Takes a piece of a transfer's bundle to the centre. ConnectionError if that is out of reach."""

_PIECE_SECONDS = 60
_LONGEST_PAUSE = timedelta(minutes=10)


class OwedOriginals:
    def __init__(self, records: Records, files: KeptCards, courier: Courier | None) -> None:
        self.files = files
        self.courier = courier
        self._records = records
        self._transfers = Transfers(records.database)
        self._tried: dict[str, datetime] = {}
        self._unreached_at: datetime | None = None

    async def step(self) -> None:
        """Offer the centre each bundle that is due."""
        held = await asyncio.to_thread(self.files.held)
        self._tried = {name: at for name, at in self._tried.items() if name in held}
        for row in await asyncio.to_thread(self._still_owed, held) if held else ():
            now = self._transfers.now()
            # The pause grows with its age, since a preview may never be sent.
            pause = min((now - row.created_at) / 4, _LONGEST_PAUSE)
            last = max(filter(None, (self._tried.get(row.id), self._unreached_at)), default=None)
            if self.courier and not (last and last <= now < last + pause):
                self._tried[row.id] = now
                try:
                    await self._upload(self.courier, row.id)
                except ConnectionError as error:
                    log.info("originals wait for a connection: %s", error)
                    self._unreached_at = self._transfers.now()
                    return

    def _still_owed(self, held: list[str]) -> list[Outgoing]:
        """Oldest first. The others are erased."""
        days = self._records.form.get().originals_days or MOST_ORIGINALS_DAYS
        since = self._transfers.now() - timedelta(days)
        rows = [row for row in map(self._transfers.get, held) if row and row.created_at > since]
        self.files.erase(set(held) - {row.id for row in rows})
        return sorted(rows, key=lambda row: row.created_at)

    async def _upload(self, courier: Courier, transfer: str) -> None:
        bundle = await asyncio.to_thread(self.files.read, transfer)
        if not bundle:
            return
        uploaded, sent = await courier(transfer, Piece(size=len(bundle), start=0), b""), -1
        while uploaded.next == "send" and uploaded.start > sent:
            sent = uploaded.start
            piece = Piece(size=len(bundle), start=sent)
            uploaded = await courier(transfer, piece, bundle[sent : sent + PIECE_BYTES])
        if uploaded.next == "erase":
            await asyncio.to_thread(self.files.erase, [transfer])


def within(records: Records, most_a_day: int) -> Courier:
    """For a service that is its own centre."""

    async def carry(transfer: str, piece: Piece, data: bytes) -> Uploaded:
        try:
            return await asyncio.to_thread(records.uploads.take, transfer, piece, data, most_a_day)
        except NotFoundError:
            return Uploaded(next="wait")

    return carry


def over_http(centre_url: str, key: Key) -> Courier:
    # Made once, since loading the certificates takes longer than sending a piece.
    certificates = cache(httpx.create_ssl_context)

    async def carry(transfer: str, piece: Piece, data: bytes) -> Uploaded:
        subject = f"originals/{transfer}"
        sealed = seal(key, subject.encode(), piece, data)
        try:
            async with httpx.AsyncClient(verify=certificates(), timeout=_PIECE_SECONDS) as client:
                answer = await client.post(f"{centre_url}{ONLINE}/{subject}", content=sealed)
            if answer.status_code == httpx.codes.FORBIDDEN:
                return Uploaded(next="wait")
            return Envelope.open(answer.raise_for_status().content, [key], nonce_of(sealed)).said(Uploaded)
        except (httpx.HTTPError, RecordsError) as error:
            raise ConnectionError(type(error).__name__) from None

    return carry
