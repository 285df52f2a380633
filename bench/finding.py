"""How well cards are found, flattened and turned upright, and how often `auto` chooses rightly.

python -m bench.finding [--every N] [PART...]
"""

import argparse
import json
import time
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
from PIL import Image, ImageOps

from bench.cards.sheets import sheet
from bench.harness import data_folder, read_json, save_results
from wirephoto.card.detect.finding import FlatCard, find_card
from wirephoto.card.geometry import UNIT_SQUARE, Points, mapped, side_lengths
from wirephoto.specimen import render_specimen
from wirephoto.specimen.scene import photograph, pose

Figures = dict[str, object]

_TURNED_EVERY = 5
_RENDERED = 24
_TRAIN_EVERY = 3
_FIRST_SHEET = 100
"""The search was tuned on seeds below this."""


def pictures(folder: str, every: int) -> list[Path]:
    return sorted(p for p in (data_folder() / folder).rglob("*") if p.suffix in (".jpg", ".png"))[::every]


def opened(path: Path) -> Image.Image:
    with Image.open(path) as image:
        return image.convert("RGB")


def true_corners() -> dict[str, Points]:
    labels = read_json(data_folder() / "cards" / "camera" / "labels.json")
    return {label["file"]: np.array(label["corners"], float) for label in labels}


def corner_error(card: FlatCard, truth: Points) -> float:
    """The worst corner's distance from its place, as a share of the card's diagonal."""
    return float(np.linalg.norm(card.corners - truth, axis=1).max() / np.linalg.norm(truth[2] - truth[0]))


def is_upright(card: FlatCard, truth: Points) -> bool:
    """Whether the top edge points, to within 5 degrees, the way that the true one does."""
    left, right = mapped(np.array(card.corners[:2]), truth, UNIT_SQUARE * side_lengths(truth)[:2])
    return bool(abs(np.degrees(np.arctan2(*(right - left)[::-1]))) < 5)


def measure(cases: Iterable[tuple[str, Image.Image, Points | None]]) -> Figures:
    seconds, errors, taken, passed_over = [], [], [], []
    counts: Counter[str] = Counter()
    for name, image, truth in cases:
        started = time.process_time()
        card = find_card(image)
        seconds.append(time.process_time() - started)
        if card is None:
            passed_over.append(name)
            continue
        taken.append(name)
        counts.update(advice.code for advice in card.advice)
        counts["portraits"] += card.portrait is not None
        if truth is not None:
            errors.append(corner_error(card, truth))
            counts["upright"] += is_upright(card, truth)
    figures: Figures = {"pictures": len(seconds), "taken_for_cards": len(taken), **counts}
    figures["exceptions"] = min(taken, passed_over, key=len)
    figures["cpu_seconds"] = _spread(seconds)
    if errors:
        figures["corner_error"] = _spread(errors)
        figures["corners_within_2_percent"] = sum(error < 0.02 for error in errors)
    return figures


def _spread(values: list[float]) -> dict[str, float]:
    shares = {"median": 50, "90%": 90, "worst": 100}
    return {name: round(float(np.percentile(values, share)), 4) for name, share in shares.items()}


def folder_of(folder: str, thinning: int = 1) -> Callable[[int], Figures]:
    def part(every: int) -> Figures:
        corners = true_corners()
        return measure((p.name, opened(p), corners.get(p.name)) for p in pictures(folder, every * thinning))

    return part


def turned(every: int) -> Figures:
    """Camera frames and scans under each of the three other quarter turns."""
    corners = true_corners()

    def case(path: Path, quarters: int) -> tuple[str, Image.Image, Points]:
        image = opened(path)
        turned_image = image.rotate(90 * quarters, expand=True)
        frame, turned_frame = (
            UNIT_SQUARE * image.size,
            np.roll(UNIT_SQUARE * turned_image.size, quarters, axis=0),
        )
        return (
            f"{path.name} at {90 * quarters}",
            turned_image,
            mapped(corners.get(path.name, frame), frame, turned_frame),
        )

    paths = pictures("cards/camera", every * _TURNED_EVERY) + pictures("cards/scans", every * _TURNED_EVERY)
    return measure(case(path, quarters) for path in paths for quarters in (1, 2, 3))


def rendered(every: int) -> Figures:
    """Specimen cards at any angle and distance, lying on ordinary photos."""
    backgrounds, size = pictures("train", 1), (1600, 1200)

    def case(seed: int) -> tuple[str, Image.Image, Points]:
        random = np.random.default_rng(seed)
        card = render_specimen(seed, mrz=seed % 2 == 0).card
        table = np.asarray(ImageOps.fit(opened(backgrounds[random.integers(len(backgrounds))]), size))
        fill, spin = random.uniform(0.3, 0.58), random.uniform(0, 360)
        corners = pose(random, card.width / card.height, size, fill=fill, tilt=25, spin=spin)
        return f"seed {seed}", photograph(random, card, table, corners), corners

    return measure(case(seed) for seed in range(0, _RENDERED, every))


def sheets(every: int) -> Figures:
    """Both sides of a rendered card on a photocopied sheet."""
    seeds = range(_FIRST_SHEET, _FIRST_SHEET + _RENDERED, every)
    pages = {seed: sheet(seed)[0] for seed in seeds}
    return measure((f"seed {seed}", page, None) for seed, page in pages.items())


PARTS = {
    "camera": folder_of("cards/camera"),
    "flat": folder_of("cards/flat"),
    "scans": folder_of("cards/scans"),
    "turned": turned,
    "rendered": rendered,
    "sheets": sheets,
    "kodak": folder_of("kodak"),
    "train": folder_of("train", _TRAIN_EVERY),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--every", type=int, default=3, help="take every Nth picture")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    find_card(render_specimen().photo)  # loads the models
    results = {}
    for name in arguments.parts or PARTS:
        results[name] = PARTS[name](arguments.every)
        print(name, json.dumps(results[name]), flush=True)
    if not arguments.parts:
        save_results("finding", {"every": arguments.every, **results})


if __name__ == "__main__":
    main()
