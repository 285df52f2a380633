"""Trying designs on a photo: the whole way to SMS and back, with nothing sent or kept."""

from collections.abc import Sequence

from wirephoto.card.design import Design
from wirephoto.errors import NoCardError
from wirephoto.options import Options
from wirephoto.packing import describe, pack
from wirephoto.payloads import decode_payload, encode_payload
from wirephoto.reading import Source
from wirephoto.results import Advice, Line, Picture
from wirephoto.wire.keys import NO_KEY
from wirephoto_service.designs.data_urls import data_url
from wirephoto_service.designs.views import Trial, TriedField


def try_photo(photo: Source, designs: Sequence[Design]) -> Trial:
    options = Options(mode="card")
    try:
        payload = encode_payload(photo, options, designs)
    except NoCardError as error:
        return Trial(design=None, sms=None, advice=[Advice("no_card", str(error))])
    transfer = pack(payload, options, NO_KEY)
    received = decode_payload(transfer.contents, designs=designs)
    return Trial(
        design=payload.design,
        sms=len(describe(transfer, payload, options, NO_KEY).sms),
        fields={name: _tried(line, received) for name, line in received.fields.items()},
        advice=list(payload.advice),
        warnings=list(received.warnings),
        picture=data_url(received.image),
    )


def _tried(line: Line, received: Picture) -> TriedField:
    if any(warning.code == "field_missing" and warning.box == line.box for warning in received.warnings):
        return TriedField("missing", None)
    return TriedField("verified" if line.verified else "unverified", line.text)
