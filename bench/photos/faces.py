"""Whether a face in a photo is still its owner's after 10 SMS, by skin tone: `python -m bench.photos.faces`.

Each portrait is set into a Kodak picture, with its face a fifth of the width.
"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from statistics import mean

import cv2
import numpy as np
from PIL import Image

from bench.cards import judges
from bench.harness import data_folder, save_results
from bench.photos.drawing import contact_sheet
from bench.photos.kodak import kodak
from bench.photos.trip import Trip
from wirephoto.photo.faces import oval
from wirephoto.photo.payload import HEADER_BYTES, CodedPhoto
from wirephoto.photo.restoring import draw_layer
from wirephoto.photo.search import best_layer
from wirephoto_models.faces import find_faces

_SMS = 10
_FACE_SHARE = 0.2
_HELD_OUT = 8
"""Every so many portraits, one is left out of training."""
_WITH_A_FACE = "kodim15"
_TONES = ("darkest third", "middle third", "lightest third")


@dataclass(frozen=True)
class Sitting:
    name: str
    photo: Image.Image
    lightness: float
    """Of the cheeks, as L*."""


def sittings() -> Iterator[Sitting]:
    scenes = [each for name, each in kodak().items() if each.width > each.height and name != _WITH_A_FACE]
    random = np.random.default_rng(0)
    for path, scene in zip(sorted((data_folder() / "faces").glob("*/*.jpg"))[::_HELD_OUT], cycle(scenes)):
        portrait = Image.open(path).convert("RGB")
        pixels = np.asarray(portrait)
        # The finder for cards, since the one for photos is being measured.
        if not (found := find_faces(pixels, longest=72)):
            continue
        x, y, width, height = found[0].box
        cheeks = pixels[y + height * 2 // 5 : y + height * 3 // 5, x + width // 5 : x + width * 4 // 5]
        lightness = float(np.median(cv2.cvtColor(cheeks, cv2.COLOR_RGB2Lab)[..., 0])) / 2.55
        size = [round(side * _FACE_SHARE * scene.width / width) for side in portrait.size]
        left, top = (round(room * random.uniform(0.2, 0.8)) for room in np.subtract(scene.size, size))
        photo, small = scene.copy(), portrait.resize(size, Image.Resampling.LANCZOS)
        photo.paste(small, (left, top), oval(small.size))
        yield Sitting(path.stem, photo, lightness)


def as_one_picture(image: Image.Image, budget: int) -> bytes:
    scene = best_layer(image, budget - HEADER_BYTES)
    return bytes(CodedPhoto(scene.size, scene.fade, scene.coded, scene.view))


def received(trip: Trip, sitting: Sitting) -> dict[str, Image.Image]:
    whole = CodedPhoto.parse(trip.sent(f"{sitting.name}-whole", sitting.photo, _SMS, as_one_picture))
    ours = trip.received(sitting.name, sitting.photo, _SMS)
    return {
        "faces ignored, faithful": draw_layer(whole, "faithful", trip.restorer),
        "faces ignored, gan": draw_layer(whole, "gan", trip.restorer),
        **{f"Wirephoto {way}": image for way, image in ours.items()},
    }


def summary(rows: Sequence[tuple[float, dict[str, float]]]) -> dict[str, object]:
    ways = {
        way: {
            "matches": sum(distances[way] < judges.MATCH for _, distances in rows),
            "mean distance": round(mean(distances[way] for _, distances in rows), 3),
        }
        for way in rows[0][1]
    }
    return {"faces": len(rows), "cheek lightness, L*": [round(rows[0][0]), round(rows[-1][0])], **ways}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.photos.faces", description=__doc__)
    parser.add_argument(
        "--every", type=int, default=2, help="of the portraits held out; others are not saved"
    )
    parser.add_argument("--sheet", type=Path, help="where to write a contact sheet")
    Trip.add_options(parser)
    arguments = parser.parse_args()
    trip = Trip(arguments.model, arguments.keep)
    rows, sheet = [], []
    for sitting in sorted(sittings(), key=lambda each: each.lightness)[:: arguments.every]:
        if (original := judges.embedding(sitting.photo)) is None:
            continue
        pictures = received(trip, sitting)
        distances = {way: judges.distance(original, image) for way, image in pictures.items()}
        print(sitting.name, *(f"{each:.2f}" for each in distances.values()), file=sys.stderr)
        rows.append((sitting.lightness, distances))
        sheet.append({sitting.name: sitting.photo, **pictures})
    thirds = np.array_split(np.arange(len(rows)), len(_TONES))
    results = {
        tone: summary([rows[number] for number in third])
        for tone, third in zip(_TONES, thirds, strict=True)
        if len(third)
    }
    results["all"] = summary(rows)
    for tone, figures in results.items():
        print(f"{tone}: {figures}")
    if arguments.sheet:
        contact_sheet(sheet, arguments.sheet)
    if arguments.every == parser.get_default("every") and not arguments.model:
        save_results("photos-faces", results)


if __name__ == "__main__":
    main()
