"""A picture to a payload and back: the choice between the photo, resilient and card codecs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import get_args

import numpy as np
from PIL import Image

from wirephoto.card.decode import draw_card
from wirephoto.card.design import Design
from wirephoto.card.design.matching import KnownCard, match_design
from wirephoto.card.detect.capture import why_no_card
from wirephoto.card.detect.finding import find_card
from wirephoto.card.detect.flat import FlatCard
from wirephoto.card.encode import encode_card
from wirephoto.card.encode_known import encode_known_card
from wirephoto.card.format.arrived import Arrived
from wirephoto.card.geometry import Points, checked_corners
from wirephoto.errors import NoCardError, OptionError, TooFewSmsError
from wirephoto.options import Options
from wirephoto.photo import LONGEST, decode_photo, encode_photo
from wirephoto.reading import Source, read_file, read_picture, upright_size
from wirephoto.repair import damage_advice
from wirephoto.resilient import decode_resilient, encode_resilient
from wirephoto.results import Advice, Payload, Picture, Restore
from wirephoto.wire.frames import Kind
from wirephoto.wire.transfer import Contents
from wirephoto_models.restoration import Restorer

LONGEST_FOR_CARDS = 2000


def encode_payload(source: Source, options: Options, designs: Sequence[Design] = ()) -> Payload:
    source = source if isinstance(source, Image.Image) else read_file(source)
    image = read_picture(source, longest=LONGEST if options.mode == "photo" else LONGEST_FOR_CARDS)
    damage = None if isinstance(source, Image.Image) else damage_advice(source)
    advice = [damage] if damage else []
    if options.mode != "photo":
        corners = None
        if options.corners is not None:
            full_size = upright_size(source)
            corners = checked_corners(options.corners, full_size) * image.size / full_size
        if card := locate_card(image, designs, corners, insist=options.mode == "card"):
            payload = _encode_located(card, image, options)
            return replace(payload, advice=(*advice, *payload.advice))
        causes = why_no_card(image)
        if options.mode == "card":
            cause = " ".join(one.message for one in causes)
            raise NoCardError(
                f"no card found: {cause or 'photograph the whole card, sharp and close, or give its corners'}"
            )
        advice += [Advice("no_card", "No card was found, so this goes as an ordinary photo."), *causes]
        image = read_picture(image, longest=LONGEST)
    sizes = options.part_sizes
    if options.resilient:
        parts = zip(encode_resilient(image, sizes), sizes, strict=True)
        return Payload(
            Kind.RESILIENT,
            b"".join(part.ljust(size, b"\0") for part, size in parts),
            tuple(advice),
            options.spare,
        )
    return Payload(Kind.PHOTO, encode_photo(image, sum(sizes)), tuple(advice), options.spare)


def locate_card(
    image: Image.Image, designs: Sequence[Design], corners: Points | None = None, *, insist: bool = False
) -> KnownCard | FlatCard | None:
    """Matching comes first, since it needs no outline and spares loading the text detector."""
    photo = np.asarray(image.convert("RGB"))
    if known := match_design(photo, designs, corners):
        return known
    card = find_card(image, None if corners is None else corners.tolist(), insist=insist)
    if card is None or corners is not None:
        return card
    return match_design(photo, designs, np.array(card.corners)) or card


def _encode_located(card: KnownCard | FlatCard, image: Image.Image, options: Options) -> Payload:
    if isinstance(card, KnownCard):
        return encode_known_card(card, options)
    return encode_card(card, np.asarray(image.convert("RGB")), options)


def decode_payload(
    contents: Contents,
    restore: Restore | None = None,
    restorer: Restorer | None = None,
    designs: Sequence[Design] = (),
) -> Picture:
    """The picture in what arrived. Cards and resilient photos give one even when parts are lost."""
    return decode_ways(contents, [restore], restorer, designs)[0]


def decode_ways(
    contents: Contents, ways: Sequence[Restore | None], restorer: Restorer | None, designs: Sequence[Design]
) -> list[Picture]:
    """The picture with each restoration. Reading a card costs far more than drawing it, and is done once."""
    for way in ways:
        if way is not None and way not in get_args(Restore):
            raise OptionError(f"unknown restoration {way!r}: choose off, faithful or gan")
    if contents.header.kind is Kind.CARD:
        card = Arrived.unpack(contents.parts)
        return [draw_card(card, way or "faithful", restorer, designs) for way in ways]
    if contents.header.kind is Kind.RESILIENT:
        return [decode_resilient(contents.parts, way or "gan", restorer) for way in ways]
    arrived = [part for part in contents.parts if part is not None]
    if not contents.complete:
        raise TooFewSmsError(len(arrived), len(contents.parts))
    return [decode_photo(b"".join(arrived), way or "gan", restorer) for way in ways]
