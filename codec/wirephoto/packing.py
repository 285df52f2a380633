"""A payload to its transfer and its SMS. It loads no codec, so packing again costs nothing."""

from wirephoto.options import Options
from wirephoto.results import Encoded, Payload
from wirephoto.wire.frames import Kind, Version
from wirephoto.wire.keys import Key
from wirephoto.wire.transfer import Transfer
from wirephoto.wire.transports import to_line


def pack(payload: Payload, options: Options, key: Key) -> Transfer:
    version: Version = 3 if payload.kind is Kind.CASE else 2
    return Transfer.pack(
        payload.kind,
        payload.data,
        options.frame_size,
        key,
        options.reference,
        version=version,
        link=options.link,
    )


def describe(transfer: Transfer, payload: Payload, options: Options, key: Key) -> Encoded:
    needed = transfer.header.needed
    return Encoded(
        id=transfer.id(key),
        sms=tuple(map(to_line, transfer.sms(range(needed + payload.parity), key, options.keyword))),
        needed=needed,
        mode=payload.mode,
        transport=options.transport,
        advice=payload.advice,
        design=payload.design,
    )
