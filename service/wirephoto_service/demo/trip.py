"""One transfer's trip over the simulated carrier, with no server."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from wirephoto.api import decoded
from wirephoto.card.design import Design
from wirephoto.case.encode import case_payload
from wirephoto.errors import SmsError
from wirephoto.options import Options
from wirephoto.packing import pack
from wirephoto.payloads import encode_payload
from wirephoto.results import Advice, Decoded
from wirephoto.wire.cases import Part
from wirephoto.wire.frames import Frame, frames_in
from wirephoto.wire.keys import Key
from wirephoto.wire.retries import Receiving, Sending
from wirephoto.wire.transfer import Transfer
from wirephoto_gateway.carrier import Carrier


@dataclass(frozen=True)
class Trip:
    picture: Decoded
    advice: tuple[Advice, ...]
    payload_bytes: int
    needed: int
    sent: int
    arrived: frozenset[int]
    requests: int


def travel(
    files: Mapping[Part, bytes], options: Options, carrier: Carrier, designs: Sequence[Design] = ()
) -> Trip:
    """Send a picture or a case, and more parity for as long as the receiver asks for it."""
    key = Key.generate()
    if len(files) > 1 or options.makes_case:
        payload = case_payload(files, options, designs)
    else:
        payload = encode_payload(files["front"], options, designs)
    transfer = pack(payload, options, key)
    needed = transfer.header.needed
    frames: list[Frame] = []
    sending: Sending | None = Sending(needed + payload.parity, needed + payload.parity)
    sent = requests = 0
    while sending and sending.made > sent:
        for sms in carrier.carry(transfer.sms(range(sent, sending.made), key)):
            frames += frames_in(sms, key)
        sent, arrived = sending.made, frozenset(frame.index for frame in frames)
        if len(arrived) >= needed:
            picture = decoded(Transfer.assemble(frames, key).contents, key, len(arrived), None, designs)
            return Trip(picture, payload.advice, len(payload.data), needed, sent, arrived, requests)
        request = Receiving(needed, arrived, requests).request("") if arrived else None
        requests += request is not None
        sending = sending.answer(request) if request else sending.probe()
    raise SmsError(
        f"the carrier lost too many: {len(arrived)} of {sent} SMS arrived, and {needed} are needed"
    )
