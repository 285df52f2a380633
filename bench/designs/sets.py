"""The measuring photos, each with its design's name and what its named fields say."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from bench.harness import data_folder, read_json
from wirephoto.card.design import Design, load_designs
from wirephoto.card.geometry import flatten
from wirephoto.specimen.scene import photograph, pose, wooden_table

_FLAT_FIELDS = {"given_names": 0, "surname": 1, "number": 3, "birth_date": 4, "expiry_date": 5}
_SCENE = (1600, 1200)
HELD_ASIDE = ("14_deu_id_new", "44_ukr_id")
"""The comparison with the design was tuned without looking at these documents."""


@dataclass(frozen=True)
class Sample:
    path: Path
    design: str
    holder: Mapping[str, str]
    """Every named field, exactly as printed."""
    readable: Mapping[str, str]
    """For the fields that the judge reads on the uncompressed card, what it must find."""
    corners: list[list[float]] | None
    """None for a flat card, which is set in a rendered scene."""

    def photo(self) -> Image.Image:
        image = Image.open(self.path).convert("RGB")
        if self.corners:
            return image
        random = np.random.default_rng(list(self.path.name.encode()))
        corners = pose(
            random, image.width / image.height, _SCENE, fill=0.62, tilt=14, spin=random.uniform(0, 360)
        )
        return photograph(random, image, wooden_table(random, _SCENE), corners)

    def uncompressed(self) -> Image.Image:
        image = Image.open(self.path).convert("RGB")
        if not self.corners:
            return image
        return Image.fromarray(flatten(np.asarray(image), np.array(self.corners, np.float64), (960, 606)))


def designs_folder() -> Path:
    return data_folder() / "cards" / "designs"


@cache
def designs() -> list[Design]:
    return load_designs(designs_folder())


def holders() -> Any:
    return _read("camera/holders.json")


def camera() -> list[Sample]:
    folder, samples = data_folder() / "cards" / "camera", []
    for label in _read("camera/labels.json"):
        holder = holders()[label["document"]]
        readable = {
            name: text
            for name, value in holder.items()
            for text in sorted(label["readable"], key=len)
            if text in value
        }
        samples.append(Sample(folder / label["file"], label["document"], holder, readable, label["corners"]))
    return samples


def flat() -> list[Sample]:
    folder, samples = data_folder() / "cards" / "flat", []
    for label in _read("flat/labels.json"):
        holder = {name: label["fields"][place] for name, place in _FLAT_FIELDS.items()}
        samples.append(Sample(folder / label["file"], "svk_id", holder, holder, None))
    return samples


def _read(name: str) -> Any:
    return read_json(data_folder() / "cards" / name)
