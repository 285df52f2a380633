"""One picture of a card, sent at any budget and received as `decode` receives it."""

from dataclasses import dataclass
from typing import Self

import wirephoto
from wirephoto.card.detect.finding import FlatCard, find_card
from wirephoto.card.encode import encode_card
from wirephoto.options import Options
from wirephoto.payloads import LONGEST_FOR_CARDS
from wirephoto.reading import Source, read_picture
from wirephoto.wire.frames import Kind
from wirephoto.wire.keys import Key
from wirephoto.wire.transfer import Transfer

BUDGETS = {
    "10 SMS": Options(sms=10, parity=0),
    "20 SMS": Options(sms=20, parity=0),
    "text, default budget": Options(transport="text"),
}


@dataclass(frozen=True)
class Trip:
    """`wirephoto.encode` in auto mode, but finding the card once for all budgets."""

    card: FlatCard
    photo_size: tuple[int, int]

    @classmethod
    def start(cls, source: Source) -> Self | None:
        photo = read_picture(source, longest=LONGEST_FOR_CARDS)
        card = find_card(photo)
        return cls(card, photo.size) if card else None

    def arrive(self, options: Options) -> wirephoto.Decoded:
        key = Key.generate()
        transfer = Transfer.pack(Kind.CARD, encode_card(self.card, options)[0], options.frame_size, key)
        return wirephoto.decode(transfer.sms(range(transfer.header.needed), key), key=key.export())
