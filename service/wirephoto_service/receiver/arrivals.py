"""From what arrived of a transfer to its pictures, ready to be stored."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

from wirephoto.case.facts import Facts
from wirephoto.case.format import Case, read_case
from wirephoto.errors import SmsError
from wirephoto.results import Picture
from wirephoto.wire.cases import Part
from wirephoto.wire.frames import Kind
from wirephoto.wire.keys import Key
from wirephoto.wire.transfer import Contents
from wirephoto_service.receiver.decoder import Decoder, packed
from wirephoto_service.receiver.reassembly import Paid
from wirephoto_service.records import Records
from wirephoto_service.records.pictures.identity import Identity
from wirephoto_service.records.pictures.intake import Arrival, Decoded
from wirephoto_service.records.pictures.layout import Source
from wirephoto_service.records.pictures.prefill import Prefill

Prefiller = Callable[[Picture, date], Prefill]


@dataclass(frozen=True)
class Arrivals:
    records: Records
    decoder: Decoder
    prefill: Prefiller

    async def of(self, contents: Contents, identity: Identity, key: Key, paid: Paid) -> Arrival:
        """SmsError if the transfer is damaged, or too little of it has come to show a picture."""
        designs_seen = await asyncio.to_thread(self.records.renditions.follow_designs)
        case = read_case(contents) if contents.header.kind is Kind.CASE else None
        if case:
            (part, first), *further = (await self._of_case(case, whole=contents.complete)).items()
            link = replace(case.link, part=part)
        else:
            link, first, further = contents.link, await self._decoded(contents), []
        facts = case.facts if case else None
        named = contents.header.version >= 2 and (contents.digest or link.case)
        return Arrival(
            **vars(identity),
            **vars(first),
            further=dict(further),
            device=None,
            reference=contents.reference,
            link=link,
            case_id=link.case_id(identity.transfer, key) if named else None,
            retake=facts.retake if facts else 0,
            taken_at=facts.taken_at if facts else None,
            originals=facts.originals if facts else b"",
            details=case.details if case else {},
            sms_needed=contents.header.needed,
            sms_received=paid.received,
            sms_lost=paid.lost,
            sms_requests=paid.requests,
            designs_seen=designs_seen,
        )

    async def _of_case(self, case: Case, *, whole: bool) -> dict[Part, Decoded]:
        """An incomplete case can only be sent back, so one picture is enough to show what it is."""
        found: dict[Part, Decoded] = {}
        for part, contents in case.parts.items():
            try:
                decoded = await self._decoded(contents)
            except SmsError:
                if whole:
                    raise
                continue
            scene = case.scene if not found else None
            fingerprint = case.facts.fingerprints.get(part) if case.facts else None
            found[part] = replace(
                decoded, source=_source(case.facts, part), scene=scene, fingerprint=fingerprint
            )
            if not whole:
                return {part: replace(found[part], restored=replace(decoded.restored, complete=False))}
        if not found:
            raise SmsError("too little of the case has arrived to show any of it")
        return found

    async def _decoded(self, contents: Contents) -> Decoded:
        if self.records.renditions.most_bytes:
            restored, unrestored = await self.decoder.both_ways(contents)
        else:
            # A worker on its own keeps no images: it needs only what decoding finds.
            restored = unrestored = await self.decoder.usual_way(contents)
        prefill = self.prefill(restored, self.records.database.now().date())
        return Decoded(payload=packed(contents), restored=restored, unrestored=unrestored, prefill=prefill)


def _source(facts: Facts | None, part: Part) -> Source | None:
    if facts is None:
        return None
    return "camera" if part in facts.live else "file"
