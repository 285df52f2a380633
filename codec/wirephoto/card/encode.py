"""Shots of a card to its payload. A design is knowledge that the steps use when they have it.

`examine` does all the slow work, and knows no budget. `fit` then fills any number of bytes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from PIL import Image

from wirephoto.card.allocate import KEY_LINES, PORTRAIT, Order, Share
from wirephoto.card.analyse import Content, analyse
from wirephoto.card.base import code_base
from wirephoto.card.design import Design
from wirephoto.card.design.kinds import ZONE_FIELD
from wirephoto.card.format import stream, zone
from wirephoto.card.format.layers import HEADER_BYTES, FieldLine, Layer, Text, pack, size_of
from wirephoto.card.format.line import LineLayer
from wirephoto.card.format.patches import Patch
from wirephoto.card.format.regions import REGION_BYTES, region
from wirephoto.card.format.summary import TALLEST, Summary, pack_summary
from wirephoto.card.geometry import Pixels, Points
from wirephoto.card.head import code_portrait
from wirephoto.card.locate import View, locate
from wirephoto.card.planes import box_mask
from wirephoto.card.report import advice_on, statements
from wirephoto.card.residual.coding import bytes_for, code_leftover, code_marks
from wirephoto.card.shots import combine
from wirephoto.card.text.rank import Ranking
from wirephoto.errors import NoCardError, OptionError
from wirephoto.options import MOST_SMS, Options
from wirephoto.results import Advice, Box, Payload
from wirephoto.wire.frames import Kind

_ROOM_A_PLACE = 150
"""Without a design, one box that says where ink was left out is set aside for so many bytes of room."""
_FEWEST_PLACES, _MOST_PLACES = 2, 16
_FAIR_BASE = 90
_ONE_PARITY_UP_TO = 9
"""SMS of data. At 5% loss, a second parity SMS for so few costs more than it saves in asking again."""


@dataclass(frozen=True, eq=False)
class Examined:
    """All about a card that does not depend on the budget. Sizes are in bytes of records."""

    content: Content
    said: list[Layer]
    advice: tuple[Advice, ...]
    order: Order
    corners: Points | None
    """Of the card in the first shot, from its top left, if it was found there."""
    needed: int
    """Enough for every field or key line, and a fair portrait."""
    wanted: int
    """Past this, little is gained."""

    @property
    def view(self) -> View:
        """Of the shot that shows the card best."""
        return self.content.view

    @property
    def image(self) -> Pixels:
        return self.view.card.image

    @property
    def design(self) -> Design | None:
        return self.view.design

    @property
    def summary_size(self) -> int:
        return len(pack_summary(Summary(0, design=self.design.id if self.design else None)))


@dataclass(frozen=True)
class CodedCard:
    summary: bytes
    records: list[bytes]
    missing: tuple[str, ...]
    """What matters and did not fit: a field's name, `portrait`, `barcode`, `all key lines` and so on."""
    needed: int
    """The room in which nothing would be missing."""
    empty: bool
    """Not one line fits."""


def examine(
    shots: Sequence[Image.Image],
    designs: Sequence[Design] = (),
    corners: Points | None = None,
    *,
    insist: bool = False,
) -> Examined | None:
    """The card in some shots of one side, or None if they show none. `corners` are in the first."""
    views = [
        locate(shot, designs, None if place else corners, insist=insist) for place, shot in enumerate(shots)
    ]
    if not any(views):
        return None
    if any(view and len(view.card.image) > TALLEST for view in views):
        raise NoCardError("the outline is too long and narrow to be a card")
    content = combine([analyse(view) for view in views if view])
    return weigh(content, np.array(views[0].card.corners) if views[0] else None)


def weigh(content: Content, corners: Points | None = None) -> Examined:
    """Codes and verifies the lines that matter, and puts all that could travel in the order of its worth."""
    ranking, texts, names = content.ranking, list[Text](content.view.card.barcodes), None
    if content.view.design:
        names = {row: field.name for field in content.fields for row in field.rows}
        key = [row for row, name in names.items() if name != ZONE_FIELD]
        ranking = Ranking(key=key, identifying=len(key), zone=[row for row in names if row not in key])
        rows = tuple(row.text for row in ranking.zone)
        if len(rows) > 1 and all(row.certain for row in ranking.zone) and zone.can_carry(rows):
            [box] = (field.box for field in content.fields if field.name == ZONE_FIELD)
            ranking, texts = replace(ranking, zone=[]), [zone.ZoneLayer(region(box), rows), *texts]
    order = Order(ranking, texts, names, has_portrait=bool(content.face), marks=sum(bytes_for(content.marks)))
    said = statements(content)
    needed, wanted = (_room_for(size, said, content) for size in (order.needed(), order.wanted()))
    return Examined(content, said, advice_on(content), order, corners, needed, wanted)


def fit(examined: Examined, room: int) -> CodedCard:
    """The card in at most `room` bytes of records."""
    content, view, design, face = examined.content, examined.view, examined.design, examined.content.face
    share = examined.order.share(max(0, room - _set_aside(room, examined.said, content)))
    portrait = face and code_portrait(face.card, face.box, share.portrait - HEADER_BYTES, face.frame)
    patches = code_marks(content.marks, share.marks, share.lines)
    # What is said goes first, to arrive with the design's name. The portrait is long, so it goes last.
    layers: list[Layer | None] = [*examined.said, *_with_fields(share, content), *patches]
    spare = room - share.left - sum(size_of(layer) for layer in (*layers, portrait) if layer)
    sent = [layer.box for layer in (*share.layers, portrait) if layer]
    layers += _background(content, sent, patches, spare, _places(room))
    summary = Summary(
        len(examined.image),
        lines_left_out=0 if design else len(content.lines) + len(content.unread) - len(share.lines),
        key_lines_left_out=bool({KEY_LINES, *(design.fields if design else ())}.intersection(share.missing)),
        design=design.id if design else None,
        mirrored=view.card.mirrored,
        other_side=view.card.other_side,
        colourless=bool(view.residual.proof and view.residual.proof.colourless),
    )
    records = [pack(layer) for layer in (*layers, portrait) if layer]
    overspent = sum(map(len, records)) > room
    empty = overspent or (not share.layers and bool(set(share.missing) - {PORTRAIT}))
    needed = _room_for(share.needed, examined.said, content)
    return CodedCard(pack_summary(summary), records, tuple(share.missing), needed, empty)


def card_payload(examined: Examined, options: Options) -> Payload:
    """A card that travels alone. One of a known design stops at the first SMS that holds what it wants."""

    def room(sizes: Sequence[int]) -> int:
        return stream.room(sizes) - examined.summary_size

    def sizes_of(data_sms: int) -> list[int]:
        return replace(options, sms=data_sms, parity=0).shard_sizes

    rooms = [room(sizes_of(sms)) for sms in range(1, len(options.shard_sizes) + 1)]
    enough = [size for size in rooms if examined.design and size >= examined.wanted]
    coded = fit(examined, min([*enough, rooms[-1]]))
    larger = (sms for sms in range(options.sms + 1, MOST_SMS))
    sms = next((n for n in larger if room(replace(options, sms=n).shard_sizes) >= coded.needed), MOST_SMS)
    advice = (*examined.advice, *advice_on_budget(examined, coded, sms, options.sms))
    data = stream.laid_out(coded.summary, coded.records, sizes_of(2)[0])
    parity = options.spare
    if examined.design and options.parity is None and len(data) <= sum(sizes_of(_ONE_PARITY_UP_TO)):
        parity = min(parity, 1)
    name = examined.design.name if examined.design else None
    return Payload(Kind.CARD, data, advice, parity, name, Image.fromarray(examined.image))


def advice_on_budget(examined: Examined, coded: CodedCard, sms_needed: int, sms_given: int) -> list[Advice]:
    """What did not fit, and the budget that holds it. Raises OptionError if nothing fits."""
    if coded.empty:
        raise OptionError(
            f"a budget of {sms_given} SMS carries nothing of this card: it needs {sms_needed} SMS"
        )
    if not coded.missing:
        return []
    if examined.design:
        wants = [(f"the {name.replace('_', ' ')}", name) for name in coded.missing]
    else:
        lacking = " and ".join(f"the {name}" for name in coded.missing)
        wants = [(KEY_LINES if KEY_LINES in coded.missing else lacking, "")]
    return [
        Advice("needs_more_sms", f"This card needs {sms_needed} SMS for {words}.", sms_needed, name or None)
        for words, name in wants
    ]


def _with_fields(share: Share, content: Content) -> list[Layer]:
    """The share's layers, each line of a design's field under that field's number."""
    fields = {row.ink.box: field for field in content.fields for row in field.rows}
    layers: list[Layer] = []
    for layer in sorted(share.layers, key=lambda one: one.box[1]) if fields else share.layers:
        if isinstance(layer, LineLayer) and (field := fields.get(layer.box)):
            # A reading of what is partly hidden would look whole.
            layers.append(FieldLine(field.place, replace(layer, text=None) if field.fault else layer))
        else:
            layers.append(layer)
    return layers


def _places(room: int) -> int:
    return min(room // _ROOM_A_PLACE + _FEWEST_PLACES, _MOST_PLACES)


def _places_size(places: int) -> int:
    return HEADER_BYTES + REGION_BYTES * places


def _background(
    content: Content, sent: Sequence[Box], patches: Sequence[Patch | None], spare: int, most_places: int
) -> list[Layer | None]:
    """The base, which gives the card its colours. Without a design, the ink that is left goes with it."""
    view, image = content.view, content.view.card.image
    if view.design:
        elsewhere = [*view.design.boxes, *sent, *(patch.box for patch in patches if patch and patch.opaque)]
        return [code_base(image, box_mask(image.shape, elsewhere, 4) | ~view.in_frame, spare)]
    spare -= _places_size(most_places)
    base = code_base(image, box_mask(image.shape, sent, 4), min(spare, max(_FAIR_BASE, spare // 4)))
    seen = [
        *(line.ink.box for line in content.lines),
        *content.unread,
        *(code.box for code in view.card.barcodes),
    ]
    shown, left_out = box_mask(image.shape, sent, 2), box_mask(image.shape, set(seen) - set(sent))
    for mark, patch in zip(content.marks, patches, strict=True):
        (shown if patch else left_out)[mark.area] = True
    leftover = code_leftover(image, shown, left_out, spare - (size_of(base) if base else 0), most_places)
    # A tall card may need more boxes than were set aside, and they matter more than its colours.
    used = sum(size_of(layer) for layer in (*leftover, base) if layer)
    return [*leftover, base] if used <= spare + _places_size(most_places) else leftover


def _set_aside(room: int, said: Sequence[Layer], content: Content) -> int:
    """The bytes for what is said of places. Without a design, what is left out depends on the room."""
    size = sum(map(size_of, said))
    return size if content.view.design else size + _places_size(_places(room))


def _room_for(shared: int, said: Sequence[Layer], content: Content) -> int:
    least = shared + _set_aside(0, said, content)
    return next(room for room in count(least) if room - _set_aside(room, said, content) >= shared)
