"""One picture to a payload and back: the choice between the photo, resilient and card codecs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

from wirephoto.card.decode import draw_card
from wirephoto.card.design import Design
from wirephoto.card.encode import card_payload
from wirephoto.card.format.arrived import Arrived
from wirephoto.case.face import draw_face
from wirephoto.case.keeping import Keepsake
from wirephoto.errors import OptionError, TooFewSmsError
from wirephoto.options import Options
from wirephoto.photo import decode_photo, encode_photo
from wirephoto.resilient import decode_resilient, encode_resilient
from wirephoto.results import Payload, Picture, Restore
from wirephoto.shots import LONGEST_FOR_CARDS as LONGEST_FOR_CARDS
from wirephoto.shots import Shots, look_for_card
from wirephoto.wire.frames import Kind
from wirephoto.wire.transfer import Contents
from wirephoto_models.restoration import Restorer


def encode_payload(shots: Shots, options: Options, designs: Sequence[Design] = ()) -> Payload:
    seen = look_for_card(shots, options.mode, designs, options.corners)
    if seen.card:
        payload = card_payload(seen.card, options)
        kept = Keepsake.of(options.part or "front", payload.card, seen.photo, seen.card.corners)
        return replace(payload, advice=(*seen.advice, *payload.advice), kept=kept.pack())
    sizes = options.shard_sizes
    if options.resilient:
        shards = zip(encode_resilient(seen.photo, sizes), sizes, strict=True)
        data = b"".join(shard.ljust(size, b"\0") for shard, size in shards)
        return Payload(Kind.RESILIENT, data, seen.advice, options.spare)
    return Payload(Kind.PHOTO, encode_photo(seen.photo, sum(sizes)), seen.advice, options.spare)


def decode_payload(
    contents: Contents,
    restore: Restore | None = None,
    restorer: Restorer | None = None,
    designs: Sequence[Design] = (),
) -> Picture:
    """The picture in what arrived. Cards and resilient photos give one even when SMS are lost."""
    return decode_ways(contents, [restore], restorer, designs)[0]


def decode_ways(
    contents: Contents, ways: Sequence[Restore | None], restorer: Restorer | None, designs: Sequence[Design]
) -> list[Picture]:
    """The picture with each restoration. Reading a card costs far more than drawing it, and is done once."""
    for way in ways:
        if way is not None and way not in get_args(Restore):
            raise OptionError(f"unknown restoration {way!r}: choose off, faithful or gan")
    kind = contents.header.kind
    if kind is Kind.CASE:
        raise ValueError("a case holds several pictures: draw each part that `read_case` gives")
    if kind is Kind.CARD:
        card = Arrived.unpack(contents.shards)
        return [draw_card(card, way or "faithful", restorer, designs) for way in ways]
    if kind is Kind.RESILIENT:
        return [decode_resilient(contents.shards, way or "gan", restorer) for way in ways]
    arrived = [shard for shard in contents.shards if shard is not None]
    if not contents.complete:
        raise TooFewSmsError(len(arrived), len(contents.shards))
    if kind is Kind.FACE:
        return [draw_face(b"".join(arrived), way or "faithful", restorer) for way in ways]
    return [decode_photo(b"".join(arrived), way or "gan", restorer) for way in ways]
