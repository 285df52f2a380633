"""Training pairs, made fresh with the real codec."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray
from PIL import Image
from torch import Tensor

from wirephoto import av1
from wirephoto.errors import PictureError
from wirephoto.photo.search import LIBAOM_OPTIONS
from wirephoto.reading import read_picture
from wirephoto_models.restoration import SCALES, choose_scale, enlarge

SMALLEST_SIDE = 128
_SIDES = {1: 224, 2: 320, 4: 448}
"""The most of a picture that one pair takes: small pairs of many pictures teach more than large ones."""
_SHARES = (0.72, 0.22, 0.06)
_LONGEST = 1024
_POOL_LIMIT = 4000


@dataclass(frozen=True)
class Pair:
    plain: NDArray[np.uint8]
    original: NDArray[np.uint8]
    scale: int
    condition: NDArray[np.float32]
    error: float
    """The mean square error of the plain decode, on a scale of 0 to 1."""


@dataclass(frozen=True)
class Batch:
    plain: Tensor
    original: Tensor
    scale: int
    condition: Tensor
    error: Tensor


def find_pictures(folders: Sequence[Path]) -> list[Path]:
    """Every file below the folders that holds a large enough picture, whatever its name."""
    found = []
    for folder in folders:
        if not folder.is_dir():
            raise PictureError(f"{folder} is not a folder")
        found += [path for path in sorted(folder.rglob("*")) if path.is_file() and _is_usable(path)]
    if not found:
        names = ", ".join(map(str, folders))
        raise PictureError(f"no picture of at least {SMALLEST_SIDE} pixels a side is in {names}")
    return found


def _is_usable(path: Path) -> bool:
    try:
        return min(read_picture(path, longest=_LONGEST).size) >= SMALLEST_SIDE
    except PictureError:
        return False


class Pool:
    """The latest pairs. Pair n follows from the seed, so its coded bytes are all that a checkpoint keeps."""

    def __init__(self, pictures: Sequence[Path], seed: int, coded: Sequence[bytes] = ()) -> None:
        self._pictures = pictures
        self._seed = seed
        self.coded = list(coded)
        self._pairs = deque(map(self._make, range(len(coded))[-_POOL_LIMIT:]), _POOL_LIMIT)

    def grow(self) -> None:
        self._pairs.append(self._make(len(self.coded)))

    def batch(self, random: np.random.Generator, crops: int, side: int, device: torch.device) -> Batch:
        """Crops of one scale, turned and mirrored. Higher scales get fewer and larger ones."""
        scale = self._pairs[random.integers(len(self._pairs))].scale
        pairs = [pair for pair in self._pairs if pair.scale == scale]
        if scale > 1:
            crops, side = max(crops // 2, 1), min(side * scale, SMALLEST_SIDE)
        chosen = [pairs[index] for index in random.integers(len(pairs), size=crops)]
        both = np.stack([_crop(pair, random, side) for pair in chosen], axis=1)
        plain, original = (torch.from_numpy(each).to(device).permute(0, 3, 1, 2) / 255 for each in both)
        condition = torch.from_numpy(np.stack([pair.condition for pair in chosen])).to(device)
        return Batch(
            plain, original, scale, condition, torch.tensor([p.error for p in chosen], device=device)
        )

    def _make(self, number: int) -> Pair:
        # Each pass visits every picture once, in an order of its own.
        passes, place = divmod(number, len(self._pictures))
        order = np.random.default_rng([self._seed, 0, passes]).permutation(len(self._pictures))
        random = np.random.default_rng([self._seed, 1, number])
        scale = int(random.choice(SCALES, p=_SHARES))
        original = _original(self._pictures[order[place]], scale, random)
        if number == len(self.coded):
            self.coded.append(_code(original, scale, random))
        header = av1.read_header(self.coded[number])
        plain = np.asarray(enlarge(av1.decode(self.coded[number]), original.size))
        error = float(np.mean(np.square(plain / np.float32(255) - np.asarray(original) / np.float32(255))))
        return Pair(
            plain, np.asarray(original), *choose_scale(header.size, original.size, header.quantiser), error
        )


def _original(path: Path, scale: int, random: np.random.Generator) -> Image.Image:
    picture = read_picture(path, longest=_LONGEST)
    # Reducing a little hides the JPEG errors of the file itself.
    longest = min(random.uniform(320, 480) * math.sqrt(scale), max(picture.size) * random.uniform(0.75, 0.92))
    factor = max(longest / max(picture.size), SMALLEST_SIDE / min(picture.size))
    width, height = (round(side * factor) for side in picture.size)
    across, down = min(width, _SIDES[scale]), min(height, _SIDES[scale])
    left, top = int(random.integers(width - across + 1)), int(random.integers(height - down + 1))
    return picture.resize((width, height), Image.Resampling.LANCZOS).crop(
        (left, top, left + across, top + down)
    )


def _code(original: Image.Image, scale: int, random: np.random.Generator) -> bytes:
    """As senders code: mostly coarsely, but also for 100 SMS, in a hurry, or with other settings."""
    ratio = scale * 2 ** max(random.uniform(-0.2, 0.85), 0)
    small = original.resize([round(side / ratio) for side in original.size], Image.Resampling.LANCZOS)
    quantiser = random.integers(44, 63) if random.random() < 0.8 else random.integers(8, 64)
    return av1.encode(
        small,
        int(quantiser),
        speed=4 if scale > 1 or random.random() < 0.6 else 6,
        subsampling="4:4:4" if random.random() < 0.9 else "4:2:0",
        options=LIBAOM_OPTIONS if random.random() < 0.8 else None,
    )


def _crop(pair: Pair, random: np.random.Generator, side: int) -> NDArray[np.uint8]:
    top, left = (random.integers(length - side + 1) for length in pair.plain.shape[:2])
    both = np.stack([each[top : top + side, left : left + side] for each in (pair.plain, pair.original)])
    turned = np.rot90(both, int(random.integers(4)), (1, 2))
    return turned[:, ::-1] if random.random() < 0.5 else turned
