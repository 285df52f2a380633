"""Training pairs, made with the real codec. Coding is the slow part, so its bytes are kept on disk."""

import functools
import hashlib
import math
import os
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
from wirephoto.photo.layer import LIBAOM_OPTIONS
from wirephoto.photo.payload import CodedPhoto
from wirephoto.photo.view import View, main_hue
from wirephoto.reading import read_picture
from wirephoto_models.restoration import ALIGNMENT, SCALES, Size, choose_scale, grid_planes, grid_waves

SMALLEST_SIDE = 128
_SIDES = {1: 224, 2: 320, 4: 448}
"""The most of a picture that one pair takes: small pairs of many pictures teach more than large ones."""
_SHARES = (0.72, 0.22, 0.06)
_LONGEST = 1024
_POOL_LIMIT = 6000
"""Crops are drawn from the latest pairs only, which take about 3 GB."""


@dataclass(frozen=True)
class Pair:
    plain: NDArray[np.uint8]
    original: NDArray[np.uint8]
    coded_size: Size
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
    grid: Tensor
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
    """An endless series of pairs. Pair n follows from the seed, and is made when first drawn."""

    def __init__(self, pictures: Sequence[Path], seed: int, cache: Path) -> None:
        self._pictures = pictures
        self._seed = seed
        series = repr([seed, [path.stat().st_size for path in pictures]])
        self._cache = cache / hashlib.sha256(series.encode()).hexdigest()[:12]
        self._cache.mkdir(parents=True, exist_ok=True)
        self._pair = functools.lru_cache(_POOL_LIMIT)(self._make)
        self._scale = functools.cache(self._choose_scale)

    def batch(
        self, random: np.random.Generator, pairs: int, crops: int, side: int, device: torch.device
    ) -> Batch:
        """Crops of one scale from the first `pairs` pairs. Higher scales get fewer and larger ones."""
        latest = range(pairs)[-_POOL_LIMIT:]
        scale = self._scale(latest[random.integers(len(latest))])
        numbers = [number for number in latest if self._scale(number) == scale]
        side = min(side * scale, _SIDES[scale] // 2)
        crops = crops if scale == 1 else max(crops * 3 // 4, 1)
        chosen = [self._pair(numbers[index]) for index in random.integers(len(numbers), size=crops)]
        unit = ALIGNMENT * scale
        side = min(side, *(min(pair.plain.shape[:2]) for pair in chosen)) // unit * unit
        plains, originals, grids = zip(*(_crop(pair, random, side) for pair in chosen), strict=True)
        plain, original, grid = (
            torch.from_numpy(np.stack(each)).to(device).permute(0, 3, 1, 2)
            for each in (plains, originals, grids)
        )
        condition = torch.from_numpy(np.stack([pair.condition for pair in chosen])).to(device)
        error = torch.tensor([pair.error for pair in chosen], device=device)
        return Batch(plain / 255, original / 255, scale, condition, grid, error)

    def _choose_scale(self, number: int) -> int:
        return int(np.random.default_rng([self._seed, 4, number]).choice(SCALES, p=_SHARES))

    def _make(self, number: int) -> Pair:
        # Each pass visits every picture once, in an order of its own.
        passes, place = divmod(number, len(self._pictures))
        order = np.random.default_rng([self._seed, 0, passes]).permutation(len(self._pictures))
        random = np.random.default_rng([self._seed, 1, number])
        scale = self._scale(number)
        original = _original(self._pictures[order[place]], scale, random)
        kept = self._cache / f"{number}.photo"
        if not kept.exists():
            partial = kept.with_suffix(f".{os.getpid()}")
            partial.write_bytes(bytes(_code(original, scale, random)))
            partial.replace(kept)
        photo = CodedPhoto.parse(kept.read_bytes())
        header = av1.read_header(photo.coded)
        plain = np.asarray(photo.plain())
        error = float(np.mean(np.square(plain / np.float32(255) - np.asarray(original) / np.float32(255))))
        _, condition = choose_scale(header.size, original.size, header.quantiser)
        return Pair(plain, np.asarray(original), header.size, scale, condition, error)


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


def _code(original: Image.Image, scale: int, random: np.random.Generator) -> CodedPhoto:
    """As senders code: mostly coarsely, but also for 100 SMS, in a hurry, or with other settings."""
    ratio = scale * 2 ** max(random.uniform(-0.2, 0.85), 0)
    small = original.resize([round(side / ratio) for side in original.size], Image.Resampling.LANCZOS)
    quantiser = random.integers(44, 63) if random.random() < 0.8 else random.integers(8, 64)
    view = View(hue=main_hue(original) if random.random() < 0.6 else 0)
    coded = av1.encode(
        view.apply(small),
        int(quantiser),
        speed=4 if scale > 1 or random.random() < 0.7 else 6,
        subsampling="4:4:4" if random.random() < 0.95 else "4:2:0",
        options=LIBAOM_OPTIONS if random.random() < 0.85 else None,
    )
    return CodedPhoto(original.size, 0, coded, view)


def _crop(
    pair: Pair, random: np.random.Generator, side: int
) -> tuple[NDArray[np.uint8], NDArray[np.uint8], NDArray[np.float32]]:
    """The plain decode, the original and the grid, channels last, in any of eight turns."""
    height, width = pair.plain.shape[:2]
    top, left = (random.integers(length - side + 1) for length in (height, width))
    both = np.stack([each[top : top + side, left : left + side] for each in (pair.plain, pair.original)])
    centres = np.arange(pair.scale / 2, side, pair.scale)
    across = grid_waves(pair.coded_size[0], width, left + centres)
    down = grid_waves(pair.coded_size[1], height, top + centres)
    if random.random() < 0.5:
        both, across = both[:, :, ::-1], across[:, ::-1]
    if random.random() < 0.5:
        both, down = both[:, ::-1], down[:, ::-1]
    if random.random() < 0.5:
        both, across, down = both.swapaxes(1, 2), down, across
    return both[0], both[1], np.ascontiguousarray(grid_planes(across, down).transpose(1, 2, 0))
