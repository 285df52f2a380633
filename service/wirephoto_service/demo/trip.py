"""One picture's trip over the simulated carrier, with no server."""

from collections.abc import Sequence
from dataclasses import dataclass

from wirephoto.card.design import Design
from wirephoto.errors import SmsError
from wirephoto.options import Options
from wirephoto.packing import pack
from wirephoto.payloads import decode_payload, encode_payload
from wirephoto.results import Advice, Picture
from wirephoto.wire.frames import Frame, frames_in
from wirephoto.wire.keys import Key
from wirephoto.wire.retries import Receiving, Sending
from wirephoto.wire.transfer import Transfer
from wirephoto_gateway.carrier import Carrier


@dataclass(frozen=True)
class Trip:
    picture: Picture
    advice: tuple[Advice, ...]
    payload_bytes: int
    needed: int
    sent: int
    arrived: frozenset[int]
    requests: int


def travel(image: bytes, options: Options, carrier: Carrier, designs: Sequence[Design] = ()) -> Trip:
    """Send the picture, and more parity for as long as the receiver asks for it."""
    key = Key.generate()
    payload = encode_payload(image, options, designs)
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
            picture = decode_payload(Transfer.assemble(frames, key).contents, designs=designs)
            return Trip(picture, payload.advice, len(payload.data), needed, sent, arrived, requests)
        request = Receiving(needed, arrived, requests).request("") if arrived else None
        requests += request is not None
        sending = sending.answer(request) if request else sending.probe()
    raise SmsError(
        f"the carrier lost too many: {len(arrived)} of {sent} SMS arrived, and {needed} are needed"
    )
