"""Cards that we render: random numbers and names in four scripts, and portraits across skin tones."""

import random
import string
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from PIL import Image

from bench.cards import judges
from bench.cards.scoring import character_errors, share
from bench.cards.trip import BUDGETS, Trip
from bench.harness import data_folder
from wirephoto.card.base import code_base
from wirephoto.card.decode import draw_card
from wirephoto.card.format.arrived import Arrived
from wirephoto.card.format.layers import pack_card
from wirephoto.card.format.summary import Summary
from wirephoto.card.head import FAIR_PORTRAIT, GOOD_PORTRAIT, code_portrait
from wirephoto.specimen import render_specimen
from wirephoto_models.faces import find_faces

SCRIPTS = {
    "Latin": string.ascii_uppercase,
    "accented": string.ascii_uppercase + "ÀÁÄÅÇČÉÈÊËÍÑÓÖŘŠŞÚÜŽ",
    "Cyrillic": "АБВГДЕЖЗИЙКЛМНОПРСТУФХЦЧШЩЫЭЮЯ",
    "Arabic": "ابتثجحخدذرزسشصضطعغفقكلمنهوي",
}
_CARDS_A_SCRIPT = 6
_NUMBERS = ("number", "date_of_birth", "date_of_expiry")
_PLACES = {
    "surname": (320, 177),
    "given_names": (320, 261),
    "date_of_birth": (320, 345),
    "place_of_birth": (628, 345),
    "number": (320, 429),
    "date_of_expiry": (320, 513),
}
"""A point on each value of a specimen without a zone."""
_TONES = ("darkest third", "middle third", "lightest third")
_HELD_OUT = 6
"""Every so many portraits, one is left out of training."""


def measure_scripts(font: Path, pool: Executor, sheet: Path) -> dict[str, Any]:
    results, names = {}, []
    for script in SCRIPTS:
        cards = list(pool.map(partial(_send, script=script, font=font), range(_CARDS_A_SCRIPT)))
        total = {key: sum(counts[key] for counts, _ in cards) for key in cards[0][0]}
        names.append(np.vstack([picture for _, picture in cards]))
        results[script] = {
            "names": 2 * len(cards),
            "names verified": total["names verified"],
            "numbers: judge's character errors, %": round(100 * total["number errors"] / total["digits"], 1),
            "names: judge's character errors, %": (
                round(100 * total["name errors"] / total["letters"], 1)
                if script in ("Latin", "accented")
                else None
            ),
            "verified values that are wrong": total["wrong"],
        }
    Image.fromarray(np.hstack(names)).save(sheet)
    return results


def _send(seed: int, script: str, font: Path) -> tuple[dict[str, int], np.typing.NDArray[np.uint8]]:
    """Names are random letters, so that no reader can guess them."""
    rng = random.Random(f"{script} {seed}")
    names = ["".join(rng.choices(SCRIPTS[script], k=rng.randint(6, 10))) for _ in range(2)]
    specimen = render_specimen(rng.randrange(10**6), font=font, names=(names[0], names[1]), mrz=False)
    trip = Trip.start(specimen.photo)
    if trip is None:
        raise SystemExit(f"the {script} card of seed {seed} was not found")
    received = trip.arrive(BUDGETS["10 SMS"]).picture
    seen, numbers = judges.read_lines(received.image), [specimen.fields[key] for key in _NUMBERS]
    verified = [line.text or "" for line in received.lines if line.verified]
    wrong = sum(
        "".join((line.text or "").split()) != specimen.fields[name].replace(" ", "")
        for line in received.lines
        for name, (x, y) in _PLACES.items()
        if line.verified and 0 <= x - line.box[0] < line.box[2] and 0 <= y - line.box[1] < line.box[3]
    )
    counts = {
        "digits": sum(len(judges.plain(number)) for number in numbers),
        "number errors": sum(character_errors(number, seen) for number in numbers),
        "letters": sum(map(len, names)),
        "name errors": sum(character_errors(name, seen) for name in names),
        "names verified": sum(name in verified for name in names),
        "wrong": wrong,
    }
    view = np.s_[110:290, 290:650]
    return counts, np.hstack([trip.card.image[view], np.asarray(received.image)[view]])


def measure_skin_tones(pool: Executor) -> dict[str, Any]:
    """Synthetic portraits that the codec was not fitted to, by the lightness of their cheeks."""
    chosen = sorted((data_folder() / "faces").glob("*/*.jpg"))[::_HELD_OUT]
    faces = sorted(face for face in pool.map(_portrait, chosen) if face)
    results = {}
    for tone, third in zip(_TONES, np.array_split(np.array(faces), len(_TONES)), strict=True):
        results[tone] = {
            "portraits": len(third),
            "cheek lightness, L*": [round(third[0, 0]), round(third[-1, 0])],
            f"match at {FAIR_PORTRAIT} bytes, %": share((third[:, 1] < judges.MATCH).tolist()),
            f"match at {GOOD_PORTRAIT} bytes, %": share((third[:, 2] < judges.MATCH).tolist()),
        }
    return results


def _portrait(path: Path) -> tuple[float, float, float] | None:
    card = Image.new("RGB", (960, 604), (225, 228, 220))
    card.paste(Image.open(path).convert("RGB").resize((320, 320), Image.Resampling.LANCZOS), (40, 150))
    pixels, original = np.asarray(card), judges.embedding(card)
    found = find_faces(pixels)
    if original is None or not found:
        return None
    x, y, width, height = face = max(found, key=lambda face: face.confidence).box
    cheeks = pixels[y + height * 2 // 5 : y + height * 3 // 5, x + width // 5 : x + width * 4 // 5]
    lightness = float(np.median(cv2.cvtColor(cheeks, cv2.COLOR_RGB2Lab)[..., 0])) / 2.55

    def distance(budget: int) -> float:
        layers = [
            code_base(pixels, np.zeros(pixels.shape[:2], bool), 60),
            code_portrait(pixels, face, budget),
        ]
        payload = pack_card(Summary(604), [one for one in layers if one], 10_000)
        return judges.distance(original, draw_card(Arrived.unpack([payload]), "faithful", None, ()).image)

    return lightness, distance(FAIR_PORTRAIT), distance(GOOD_PORTRAIT)
