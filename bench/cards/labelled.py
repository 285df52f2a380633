"""The labelled sets: fields read, portraits matched, and every verified line that is wrong."""

import io
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

import wirephoto
from bench.cards import judges
from bench.cards.scoring import contact_sheet, share, side_by_side
from bench.cards.transcripts import transcript
from bench.cards.trip import Arrival, Trip
from bench.harness import ROOT, data_folder, read_json
from wirephoto.card.detect.finding import find_card
from wirephoto.card.detect.flat import FlatCard
from wirephoto.card.geometry import Size, flatten, size_of
from wirephoto.options import Options
from wirephoto.payloads import LONGEST_FOR_CARDS
from wirephoto.reading import read_picture

Label = dict[str, Any]
_ID_1 = (960, 606)


@dataclass
class Score:
    fields: list[str]
    read: list[str] = field(default_factory=list)
    verified: int = 0
    """Fields that stand, letter for letter, in a verified line."""
    distance: float = 1.0
    sms: int = 0
    verified_lines: int = 0
    misread: list[tuple[str, Image.Image]] = field(default_factory=list)
    image: Image.Image | None = None


def labels(name: str) -> list[Label]:
    folder = data_folder() / "cards" / name
    listed = read_json(folder / "labels.json")
    return [{**label, "path": folder / label["file"]} for label in listed]


def measure(
    cards: Sequence[Label], budgets: Mapping[str, Options], pool: Executor, set_name: str
) -> dict[str, Any]:
    """Also writes sheets of the wrong readings, and of each card beside its photo at the first budget."""
    scores = list(pool.map(partial(_score, budgets=budgets), cards))
    misread = [line for card in scores for score in card.values() for line in score.misread]
    _draw_misread(misread, ROOT / f"disagreements-{set_name}.png")
    arrived = (card[next(iter(budgets))].image for card in scores)
    contact_sheet(list(zip(map(_uncompressed, cards), arrived, strict=True)), set_name)
    return {name: summary(cards, [card[name] for card in scores]) for name in budgets}


def avif_fields(label: Label, budgets: Sequence[int]) -> list[list[bool]]:
    """Which fields survive as an AVIF file, given the true corners and all 140 bytes of each SMS."""
    card, readable = _uncompressed(label), label["readable"]

    def fitting(budget: int) -> Iterator[Image.Image]:
        for width in (400, 320, 240, 160, 96):
            small = card.resize((width, width * card.height // card.width), Image.Resampling.LANCZOS)
            for quality in range(40, 4, -5):
                small.save(file := io.BytesIO(), "AVIF", quality=quality, max_threads=1)
                if file.tell() <= budget:
                    yield Image.open(file)

    read = (judges.fields_read(judges.read_lines(next(fitting(140 * sms))), readable) for sms in budgets)
    return [[name in found for name in readable] for found in read]


def _uncompressed(label: Label) -> Image.Image:
    photo = Image.open(label["path"]).convert("RGB")
    if "corners" not in label:
        return photo
    return Image.fromarray(flatten(np.asarray(photo), np.array(label["corners"], np.float64), _ID_1))


def score_sms(label: Label, sms: Sequence[str]) -> Score:
    """Of SMS that were made elsewhere. The card is found again here, to know where each line should lie."""
    photo = read_picture(label["path"], longest=LONGEST_FOR_CARDS).convert("RGB")
    picture, card = wirephoto.decode(sms), find_card(photo)
    if card is None or picture.mode != "card":
        return Score(_readable(label))
    return _judged(
        label, judges.embedding(_uncompressed(label)), card, photo.size, Arrival(picture, len(sms), ())
    )


def _readable(label: Label) -> list[str]:
    return list(label["readable" if "readable" in label else "fields"])


def _score(label: Label, budgets: Mapping[str, Options]) -> dict[str, Score]:
    trip = Trip.start(label["path"])
    if trip is None:
        return {name: Score(_readable(label)) for name in budgets}
    face = judges.embedding(_uncompressed(label))
    return {
        name: _judged(label, face, trip.card, trip.photo_size, trip.arrive(one))
        for name, one in budgets.items()
    }


def _judged(
    label: Label, face: NDArray[np.float64] | None, card: FlatCard, photo_size: Size, arrival: Arrival
) -> Score:
    received, readable = arrival.picture, _readable(label)
    flat = Image.fromarray(card.image)
    printed = transcript(label, photo_size, np.array(card.corners), size_of(card.image))
    read = judges.fields_read(judges.read_lines(received.image), readable)
    confirmed = ["".join((line.text or "").split()) for line in received.lines if line.verified]
    return Score(
        fields=readable,
        read=read,
        verified=sum(any("".join(text.split()) in line for line in confirmed) for text in readable),
        distance=1.0 if face is None else judges.distance(face, received.image),
        sms=arrival.sms,
        verified_lines=len(confirmed),
        misread=[
            (
                f"{label['file']}: {line.text} for {text or 'no print'}",
                side_by_side(line, flat, received.image),
            )
            for line, text in printed.misread(received.lines)
        ],
        image=received.image,
    )


def summary(cards: Sequence[Label], scores: Sequence[Score]) -> dict[str, Any]:
    fields = sum(len(score.fields) for score in scores)
    by_document: dict[str, list[bool]] = defaultdict(list)
    for card, score in zip(cards, scores, strict=True):
        by_document[card.get("document", "all")] += [text in score.read for text in score.fields]
    return {
        "cards": len(scores),
        "fields": fields,
        "fields read, %": round(100 * sum(len(score.read) for score in scores) / fields, 1),
        "fields read by document, %": {name: share(read) for name, read in by_document.items()},
        "cards with every field, %": share([score.read == score.fields for score in scores]),
        "fields in verified lines, %": round(100 * sum(score.verified for score in scores) / fields, 1),
        "portraits that match, %": share([score.distance < judges.MATCH for score in scores]),
        "median portrait distance": round(float(np.median([score.distance for score in scores])), 3),
        "mean SMS": round(float(np.mean([score.sms for score in scores])), 1),
        "verified lines": sum(score.verified_lines for score in scores),
        "verified lines that are wrong": [text for score in scores for text, _ in score.misread],
        "fields not read": {
            card["file"]: missed
            for card, score in zip(cards, scores, strict=True)
            if (missed := [text for text in score.fields if text not in score.read])
        },
    }


def _draw_misread(misread: Sequence[tuple[str, Image.Image]], path: Path) -> None:
    """Each line as photographed and as received, for a person to say who was wrong."""
    sheet = Image.new("RGB", (1400, 1 + sum(pair.height + 4 for _, pair in misread)), "white")
    top = 0
    for text, pair in misread:
        ImageDraw.Draw(sheet).text((4, top + 8), text, "black", font_size=13)
        sheet.paste(pair, (620, top))
        top += pair.height + 4
    sheet.save(path)
