"""What arrived of a case, taken apart. It loads no codec. docs/format/case.md is the specification."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from wirephoto.card.format import stream as card_stream
from wirephoto.case.details import unpack_details
from wirephoto.case.facts import Facts, unpack_facts
from wirephoto.case.stream import Record, Type, records_in
from wirephoto.errors import SmsError
from wirephoto.wire.cases import ALL_PARTS, CaseLink, Part
from wirephoto.wire.frames import Kind, shard_size
from wirephoto.wire.transfer import Contents

OPENINGS: dict[Part, Type] = {"front": Type.FRONT, "back": Type.BACK}
"""A side of a card starts with its card format's version and its summary, in a record of this type."""


@dataclass(frozen=True)
class Case:
    facts: Facts | None
    """None if the first SMS is lost."""
    link: CaseLink
    parts: Mapping[Part, Contents]
    """Those of which something arrived, each as a picture that travelled alone would be."""
    details: Mapping[str, str] = field(default_factory=dict)
    scene: bytes | None = None


def read_case(contents: Contents) -> Case:
    records = records_in(contents.shards)
    own = [one for one in records if one and one.whole and not one.is_layer]
    bodies = {one.type: one.body for one in own}
    facts = unpack_facts(bodies[Type.FACTS]) if Type.FACTS in bodies else None
    parts = {part: side for part in OPENINGS if (side := _side(contents, records, part))}
    for photo in (one.body for one in own if one.type == Type.PHOTO):
        if not photo or photo[0] >= len(OPENINGS):
            raise SmsError("the case is damaged: it has a photo that is neither front nor back")
        parts[ALL_PARTS[photo[0]]] = _alone(contents, Kind.PHOTO, _cut(contents, photo[1:]))
    if Type.CUSTOMER in bodies:
        parts["customer"] = _alone(contents, Kind.FACE, _cut(contents, bodies[Type.CUSTOMER]))
    if contents.complete and not (facts and parts and set(facts.parts) == set(parts)):
        raise SmsError("the case is damaged: it does not hold the parts that it names")
    return Case(
        facts,
        replace(contents.link, case=facts.case) if facts and facts.case else contents.link,
        {part: parts[part] for part in ALL_PARTS if part in parts},
        unpack_details(bodies.get(Type.DETAILS, b"")),
        bodies.get(Type.SCENE),
    )


def _side(contents: Contents, records: Sequence[Record | None], part: Part) -> Contents | None:
    """A card's own records, laid out again as a card, with the lost SMS if any may have held some of it."""
    layers = [
        one.data for one in records if one and one.whole and one.is_layer and one.on_back == (part == "back")
    ]
    size, lost = shard_size(contents.header.size, 2), contents.shards.count(None)
    shards: list[bytes | None]
    for place, opening in enumerate(records):
        if opening and opening.whole and opening.body and opening.type == OPENINGS[part]:
            data = opening.body[:1] + card_stream.laid_out(opening.body[1:], layers, size)[1:]
            # The side is whole if the next of the case's own records follows it with no gap.
            after = (one for one in records[place + 1 :] if one is None or not one.is_layer)
            if next(after, opening) is not None:
                return _alone(contents, Kind.CARD, _cut(contents, data))
            shards = [*_cut(contents, data), *[None] * lost]
            break
    else:
        if not (layers and lost):
            return None
        # Filler stands for the lost summary, so that the layers start the second shard.
        data = card_stream.laid_out(bytes(size - 1), layers, size)
        shards = [None, *_cut(contents, data)[1:], *[None] * (lost - 1)]
    # The card says how many SMS of how many are missing, and an empty shard counts as neither.
    return _alone(contents, Kind.CARD, [*shards, *[b""] * (len(contents.shards) - len(shards))])


def _cut(contents: Contents, data: bytes) -> list[bytes]:
    size = shard_size(contents.header.size, 2)
    return [data[start : start + size] for start in range(0, len(data), size)]


def _alone(contents: Contents, kind: Kind, shards: Sequence[bytes | None]) -> Contents:
    return replace(contents, header=replace(contents.header, kind=kind), shards=tuple(shards))
