"""Shots of a card to its payload. A design is knowledge that the steps use when they have it.

`examine` does all the slow work, and knows no budget. `fit` then fills any number of bytes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from PIL import Image

from wirephoto.card.allocate import KEY_LINES, Order, Share
from wirephoto.card.analyse import Content, analyse
from wirephoto.card.base import code_base
from wirephoto.card.design import Design
from wirephoto.card.detect.flat import FlatCard
from wirephoto.card.format import stream
from wirephoto.card.format.layers import HEADER_BYTES, FieldLine, Layer, pack, size_of
from wirephoto.card.format.line import LineLayer
from wirephoto.card.format.regions import REGION_BYTES
from wirephoto.card.format.summary import TALLEST, Summary, pack_summary
from wirephoto.card.geometry import Pixels, Points
from wirephoto.card.head import code_portrait
from wirephoto.card.locate import View, locate
from wirephoto.card.marks.coding import bytes_for, code_marks, ink_of
from wirephoto.card.marks.leftover import code_leftover
from wirephoto.card.planes import box_mask
from wirephoto.errors import NoCardError, OptionError
from wirephoto.options import MOST_SMS, Options
from wirephoto.results import Advice, Payload
from wirephoto.wire.frames import Kind

_ROOM_A_PLACE = 150
"""Without a design, one box that says where ink was left out is set aside for so many bytes of room."""
_MOST_PLACES = 16
_FAIR_BASE = 90
_ONE_PARITY_UP_TO = 9
"""SMS of data. At 5% loss, a second parity SMS for so few costs more than it saves in asking again."""


@dataclass(frozen=True, eq=False)
class Examined:
    """All about a card that does not depend on the budget. Sizes are in bytes of records."""

    view: View
    """The shot that shows the card best."""
    content: Content
    order: Order
    corners: Points | None
    """Of the card in the first shot, from its top left, if it was found there."""
    needed: int
    """Enough for every field or key line, and a fair portrait."""
    wanted: int
    """Past this, little is gained."""

    @property
    def image(self) -> Pixels:
        return self.view.card.image

    @property
    def design(self) -> Design | None:
        return self.view.design

    @property
    def summary_size(self) -> int:
        return len(pack_summary(Summary(0, design=self.design.id if self.design else None)))

    @property
    def advice(self) -> tuple[Advice, ...]:
        return tuple(dict.fromkeys(self.content.advice))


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
    view = locate(shots[0], designs, corners, insist=insist)
    return examine_view(view) if view else None


def examine_view(view: View) -> Examined:
    if len(view.card.image) > TALLEST:
        raise NoCardError("the outline is too long and narrow to be a card")
    content, design = analyse(view), view.design
    order = Order(
        content.ranking,
        content.texts,
        {row: field.name for field in content.fields for row in field.rows} if design else None,
        has_portrait=(design or view.card).portrait is not None,
        marks=sum(bytes_for(content.marks)),
    )
    needed, wanted = (_room_for(size, view, content) for size in (order.needed(), order.wanted()))
    return Examined(view, content, order, np.array(view.card.corners), needed, wanted)


def fit(examined: Examined, room: int) -> CodedCard:
    """The card in at most `room` bytes of records."""
    view, content, image, design = examined.view, examined.content, examined.image, examined.design
    share = examined.order.share(max(0, room - _set_aside(room, view, content)))
    frame = design.portrait if design else None
    portrait = code_portrait(image, view.card.portrait, share.portrait - HEADER_BYTES, frame)
    patches = code_marks(image, content.marks, share.marks, ink_of(share.lines, image.shape))
    # What is said goes first, to arrive with the design's name. The portrait is long, so it goes last.
    layers: list[Layer | None] = [*content.said, *_with_fields(share, content), *patches]
    spare = room - share.left - sum(size_of(layer) for layer in (*layers, portrait) if layer)
    sent = [layer.box for layer in (*share.layers, portrait) if layer]
    if design:
        layers.append(
            code_base(image, box_mask(image.shape, [*design.boxes, *sent], 4) | ~view.in_frame, spare)
        )
    else:
        spare -= HEADER_BYTES + REGION_BYTES * _places(room)
        base = code_base(image, box_mask(image.shape, sent, 4), min(spare, max(_FAIR_BASE, spare // 4)))
        seen = [*(line.ink.box for line in content.lines), *(text.box for text in content.texts)]
        unsent = [box for box in seen if box not in sent]
        spare -= size_of(base) if base else 0
        marks = list(zip(content.marks, patches, strict=True))
        layers += [*code_leftover(image, sent, unsent, marks, spare, _places(room)), base]
    summary = Summary(
        len(image),
        lines_left_out=len(content.lines) - len(share.lines),
        key_lines_left_out=bool({KEY_LINES, *(design.fields if design else ())}.intersection(share.missing)),
        design=design.id if design else None,
        mirrored=view.card.mirrored,
        other_side=view.card.other_side,
        colourless=content.colourless,
    )
    return CodedCard(
        pack_summary(summary),
        [pack(layer) for layer in (*layers, portrait) if layer],
        tuple(share.missing),
        _room_for(share.needed, view, content),
        empty=not share.layers and bool(set(share.missing) - {"portrait"}),
    )


def card_payload(examined: Examined, options: Options) -> Payload:
    """A card that travels alone. One of a known design stops at the first SMS that holds what it wants."""

    def room(sizes: Sequence[int]) -> int:
        return stream.room(sizes) - examined.summary_size

    def sizes_of(data_sms: int) -> list[int]:
        return replace(options, sms=data_sms, parity=0).part_sizes

    rooms = [room(sizes_of(sms)) for sms in range(1, len(options.part_sizes) + 1)]
    enough = [size for size in rooms if examined.design and size >= examined.wanted]
    coded = fit(examined, min([*enough, rooms[-1]]))
    larger = (sms for sms in range(options.sms + 1, MOST_SMS))
    sms = next((n for n in larger if room(replace(options, sms=n).part_sizes) >= coded.needed), MOST_SMS)
    advice = (*examined.advice, *advice_on_budget(examined, coded, sms, options.sms))
    data = stream.laid_out(coded.summary, coded.records, sizes_of(2)[0])
    parity = options.spare
    if examined.design and options.parity is None and len(data) <= sum(sizes_of(_ONE_PARITY_UP_TO)):
        parity = min(parity, 1)
    name = examined.design.name if examined.design else None
    return Payload(Kind.CARD, data, advice, parity, name, Image.fromarray(examined.image))


def advice_on_budget(examined: Examined, coded: CodedCard, sms_needed: int, sms_given: int) -> list[Advice]:
    """What did not fit, and the budget that holds it. Raises OptionError if nothing fits."""
    if not coded.missing:
        return []
    if examined.design:
        wants = [(f"the {name.replace('_', ' ')}", name) for name in coded.missing]
    else:
        lacking = " and ".join(f"the {name}" for name in coded.missing)
        wants = [(KEY_LINES if KEY_LINES in coded.missing else lacking, "")]
    if coded.empty:
        raise OptionError(
            f"a budget of {sms_given} SMS carries nothing of this card: it needs {sms_needed} SMS"
        )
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
    return min(room // _ROOM_A_PLACE + 1, _MOST_PLACES)


def _set_aside(room: int, view: View, content: Content) -> int:
    """The bytes for what is said of places. Without a design, what is left out depends on the room."""
    said = sum(map(size_of, content.said))
    return said if view.design else said + HEADER_BYTES + REGION_BYTES * _places(room)


def _room_for(shared: int, view: View, content: Content) -> int:
    least = shared + _set_aside(0, view, content)
    return next(room for room in count(least) if room - _set_aside(room, view, content) >= shared)


def encode_card(card: FlatCard, photo: Pixels, options: Options) -> Payload:
    return card_payload(examine_view(View(photo, card, None, np.ones(card.image.shape[:2], bool))), options)
