"""Sending a photo with every design loaded, and judging the card that arrives."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import mean
from typing import Any

from PIL import Image

import wirephoto
from bench.cards import judges
from bench.cards.scoring import share
from bench.designs.sets import Sample, designs
from bench.designs.truth import touches
from wirephoto.card.encode import Examined, card_payload, examine
from wirephoto.card.locate import locate
from wirephoto.options import Options
from wirephoto.packing import pack
from wirephoto.payloads import decode_payload
from wirephoto.results import Notice, Picture
from wirephoto.wire.keys import NO_KEY

_OWN_HOLDER = ("OKO", "ADA", "07061993", "05042034", "SAMPLE")
"""What is printed on the designs' pictures, and on no photo."""


@dataclass
class Score:
    sample: Sample
    design: str | None = None
    sms: int = 0
    legible: set[str] = field(default_factory=set)
    verified: set[str] = field(default_factory=set)
    wrong: dict[str, str | None] = field(default_factory=dict)
    distance: float = 1.0
    leaks: list[str] = field(default_factory=list)
    warnings: set[str] = field(default_factory=set)
    false_alarms: set[str] = field(default_factory=set)
    default_sms: int = 0
    advised: set[str | None] = field(default_factory=set)
    image: Image.Image | None = None


def match(sample: Sample) -> Examined | None:
    card = examine([sample.photo()], designs())
    return card if card and card.design else None


def taken_for_another(sample: Sample) -> bool:
    others = [design for design in designs() if design.name != sample.design]
    view = locate(sample.photo(), others)
    return bool(view and view.design)


def sms_used(sample: Sample, budgets: Mapping[str, Options]) -> dict[str, int]:
    """Parity included. Empty if the card is not matched."""
    card = match(sample)
    return {name: _sms(card, options) for name, options in budgets.items()} if card else {}


def score(sample: Sample, budgets: Sequence[Options], *, leaks: bool = False) -> list[Score]:
    """A card that is not matched, or does not fit, has failed in every field."""
    card = match(sample)

    def at(options: Options) -> Score:
        if card is None:
            return Score(sample)
        try:
            picture, sms, advised = _trip(card, options)
        except wirephoto.OptionError:
            return Score(sample)
        return replace(
            judged(sample, picture, leaks=leaks),
            sms=sms,
            advised=advised,
            false_alarms=false_alarms(sample, card, picture),
            default_sms=_sms(card, Options()) if leaks else 0,
        )

    return list(map(at, budgets))


def judged(sample: Sample, picture: Picture, *, leaks: bool = False) -> Score:
    result, face = Score(sample, picture.design, image=picture.image), judges.embedding(sample.uncompressed())
    result.warnings = {warning.code for warning in picture.warnings}
    result.distance = 1.0 if face is None else judges.distance(face, picture.image)
    for name, line in picture.fields.items():
        if name in sample.readable and _legible(picture, line, sample.readable[name]):
            result.legible.add(name)
        if line.verified:
            result.verified.add(name)
            if line.text != sample.holder.get(name):
                result.wrong[name] = line.text
    if leaks:
        words = {judges.plain(word) for line in judges.read_lines(picture.image) for word in line.split()}
        result.leaks = [text for text in _OWN_HOLDER if text in words]
    return result


def summary(scores: Sequence[Score]) -> dict[str, Any]:
    def listed(of: dict[str, Any]) -> dict[str, Any]:
        return {file: found for file, found in of.items() if found}

    named = {one.sample.path.name: one for one in scores}
    fields = [(one, name) for one in scores for name in one.sample.readable]
    missed = {file: sorted(one.sample.readable.keys() - one.legible) for file, one in named.items()}
    return {
        "cards": len(scores),
        "fields": len(fields),
        "right design, %": share([one.design == one.sample.design for one in scores]),
        "wrong design": sum(one.design not in (None, one.sample.design) for one in scores),
        "fields legible, %": share([name in one.legible for one, name in fields]),
        "cards with every field legible, %": share([not names for names in missed.values()]),
        "fields verified, %": share([name in one.verified for one, name in fields]),
        "verified fields that are wrong": listed({file: one.wrong for file, one in named.items()}),
        "portraits that match, %": share([one.distance < judges.MATCH for one in scores]),
        "the design's own holder": listed({file: one.leaks for file, one in named.items()}),
        "cards with each warning": dict(Counter(code for one in scores for code in sorted(one.warnings))),
        "cards with a false alarm, %": share([bool(one.false_alarms) for one in scores]),
        "false alarms": listed({file: " ".join(sorted(one.false_alarms)) for file, one in named.items()}),
        "mean SMS by default": round(mean(one.default_sms for one in scores), 2),
        "fields not legible": listed(missed),
        "of those, not named by advice": sum(len(set(missed[file]) - named[file].advised) for file in named),
        "fields not verified": listed(
            {file: " ".join(sorted(one.sample.readable.keys() - one.verified)) for file, one in named.items()}
        ),
    }


def _sms(card: Examined, options: Options) -> int:
    payload = card_payload(card, options)
    return pack(payload, options, NO_KEY).header.needed + payload.parity


def false_alarms(sample: Sample, card: Examined, picture: Picture) -> set[str]:
    """Every warning but `covered` on a field that the judge cannot read in its place on the photo."""
    photo = replace(picture, image=Image.fromarray(card.image))

    def is_hidden(name: str, line: wirephoto.Line) -> bool:
        x, y, width, height = line.box
        return not _legible(photo, replace(line, box=(x, y, width + 4 * height, height)), sample.holder[name])

    def is_fair(warning: Notice) -> bool:
        under = {
            name: line for name, line in picture.fields.items() if touches(warning.box or line.box, line.box)
        }
        return warning.code == "covered" and any(map(is_hidden, under, under.values()))

    return {warning.code for warning in picture.warnings if not is_fair(warning)}


def _trip(card: Examined, options: Options) -> tuple[Picture, int, set[str | None]]:
    payload = card_payload(card, options)
    transfer = pack(payload, options, NO_KEY)
    picture = decode_payload(transfer.contents, designs=designs())
    return picture, transfer.header.needed + payload.parity, {advice.field for advice in payload.advice}


def _legible(picture: Picture, line: wirephoto.Line, text: str) -> bool:
    x, y, width, height = line.box
    side, above = height // 4, height // 10
    crop = picture.image.crop((x - side, y - above, x + width + side, y + height + above))
    return judges.plain(text) in judges.plain(judges.read_line(crop))
