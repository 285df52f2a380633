"""One or more shots of a picture, read and searched for a card."""

from collections.abc import Sequence
from dataclasses import dataclass

from PIL import Image

from wirephoto.card.design import Design
from wirephoto.card.detect.capture import why_no_card
from wirephoto.card.encode import Examined, examine
from wirephoto.card.geometry import checked_corners
from wirephoto.errors import NoCardError, OptionError
from wirephoto.options import MOST_SHOTS, Corners, ModeChoice
from wirephoto.photo import LONGEST
from wirephoto.reading import Source, read_file, read_picture, upright_size
from wirephoto.repair import damage_advice
from wirephoto.results import Advice

LONGEST_FOR_CARDS = 2000

Shots = Source | Sequence[Source]

_NO_CARD = Advice("no_card", "No card was found, so this goes as an ordinary photo.")


@dataclass(frozen=True)
class Seen:
    photo: Image.Image
    """The first shot."""
    card: Examined | None
    advice: tuple[Advice, ...]
    """On the files, and on why there is no card. The card has its own."""


def listed(shots: Shots) -> list[Source]:
    sources = list(shots) if isinstance(shots, list | tuple) else [shots]
    if not 1 <= len(sources) <= MOST_SHOTS:
        raise OptionError(f"give from 1 to {MOST_SHOTS} shots of a picture, not {len(sources)}")
    return sources  # type: ignore[return-value]


def read_shots(shots: Shots, longest: int) -> tuple[list[Image.Image], list[Advice]]:
    """The pictures, and advice on any whose file is damaged."""
    pictures, advice = [], []
    for shot in listed(shots):
        source = shot if isinstance(shot, Image.Image) else read_file(shot)
        pictures.append(read_picture(source, longest=longest))
        if isinstance(source, bytes) and (damage := damage_advice(source)):
            advice.append(damage)
    return pictures, list(dict.fromkeys(advice))


def look_for_card(
    shots: Shots, mode: ModeChoice, designs: Sequence[Design], corners: Corners | None = None
) -> Seen:
    """`corners` are in the first shot, at its full size."""
    sources = [shot if isinstance(shot, Image.Image) else read_file(shot) for shot in listed(shots)]
    if mode == "photo" and len(sources) > 1:
        raise OptionError("several shots are of one card, so they do not go with photo mode")
    pictures, advice = read_shots(sources, LONGEST if mode == "photo" else LONGEST_FOR_CARDS)
    first = pictures[0]
    if mode == "photo":
        return Seen(first, None, tuple(advice))
    quad = None
    if corners is not None:
        full_size = upright_size(sources[0])
        quad = checked_corners(corners, full_size) * first.size / full_size
    if card := examine(pictures, designs, quad, insist=mode == "card"):
        return Seen(first, card, tuple(advice))
    causes = why_no_card(first)
    if mode == "card":
        cause = " ".join(one.message for one in causes)
        raise NoCardError(
            f"no card found: {cause or 'photograph the whole card, sharp and close, or give its corners'}"
        )
    return Seen(read_picture(first, longest=LONGEST), None, (*advice, _NO_CARD, *causes))
