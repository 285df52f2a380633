"""One picture of a card, sent at any budget and received as `decode` receives it."""

from dataclasses import dataclass
from typing import Self

from wirephoto.card.detect.flat import FlatCard
from wirephoto.card.encode import Examined, card_payload, examine
from wirephoto.options import Options
from wirephoto.packing import pack
from wirephoto.payloads import LONGEST_FOR_CARDS, decode_payload
from wirephoto.reading import Source, read_picture
from wirephoto.results import Advice, Picture
from wirephoto.wire.keys import NO_KEY

BUDGETS = {"10 SMS": Options(sms=10, parity=0), "20 SMS": Options(sms=20, parity=0)}


@dataclass(frozen=True)
class Arrival:
    picture: Picture
    sms: int
    """Parity included."""
    advice: tuple[Advice, ...]


@dataclass(frozen=True)
class Trip:
    """`wirephoto.encode` in auto mode with no designs, but examining the card once for all budgets."""

    examined: Examined
    photo_size: tuple[int, int]

    @classmethod
    def start(cls, source: Source) -> Self | None:
        photo = read_picture(source, longest=LONGEST_FOR_CARDS).convert("RGB")
        examined = examine([photo])
        return cls(examined, photo.size) if examined else None

    @property
    def card(self) -> FlatCard:
        return self.examined.view.card

    def arrive(self, options: Options) -> Arrival:
        payload = card_payload(self.examined, options)
        transfer = pack(payload, options, NO_KEY)
        return Arrival(
            decode_payload(transfer.contents), transfer.header.needed + payload.parity, payload.advice
        )
