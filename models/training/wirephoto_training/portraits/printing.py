"""Imaginary card portraits on the coding grid: a few hundred heads, mixed, bent, printed and photographed."""

from collections.abc import Sequence

import cv2
import numpy as np

from wirephoto.card.format.head.grid import COLUMNS, ROWS, cell_centres, oval, placed
from wirephoto.card.geometry import Plane
from wirephoto_training.faces.samples import printed_paper
from wirephoto_training.portraits.heads import Head

_FINE = cell_centres(2)
_ACROSS, _DOWN = cell_centres()
_SKIN = oval(0.8, 1.0) < 1
_AROUND = np.clip((oval(1.45, 2.0) - 1) / 0.25, 0, 1)[..., None]
_SHARP_EYES = 30
"""Heads whose eyes are fewer pixels apart are drawn less often: they would teach that faces are blurred."""
_PAPERS = 12


class Printer:
    def __init__(self, heads: Sequence[Head], seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self._heads = heads
        sharpness = np.minimum([head.eyes_apart / _SHARP_EYES for head in heads], 1) ** 3
        self._chances = sharpness / sharpness.sum()
        self._papers = [printed_paper(self._random) / 255 for _ in range(_PAPERS)]

    def portrait(self) -> Plane:
        """RGB from 0 to 255."""
        random = self._random
        frame = (random.uniform(1.5, 2.4), random.uniform(1.7, 2.5), random.uniform(2.0, 3.3))
        cells = self._head(frame)
        if random.random() < 0.6:
            cells = self._mixed(cells, self._head(frame))
        if random.random() < 0.6:
            # A studio's wall is plain, and most often pale.
            wall = cv2.blur(cells, (13, 13))
            wall += (random.uniform(0.75, 1, 3).astype(np.float32) - wall) * random.choice([0, 0.5, 1])
            cells += _AROUND * np.clip((1.9 - _DOWN[..., None]) / 0.4, 0, 1) * (wall - cells)
        if random.random() < 0.12:
            cells += self._glasses()[..., None] * (random.random() ** 3 - cells)
        return self._photographed(self._printed(cells))

    def _head(self, frame: tuple[float, float, float]) -> Plane:
        random = self._random
        head = self._heads[random.choice(len(self._heads), p=self._chances)]
        left_eye, right_eye, mouth = head.landmarks + random.normal(0, 0.012 * head.eyes_apart, (3, 2))
        middle, eyes = (left_eye + right_eye) / 2, right_eye - left_eye
        downward = np.array([-eyes[1], eyes[0]])
        downward *= (mouth - middle) @ downward / (downward @ downward)
        matrix = np.column_stack([eyes * random.choice([-1, 1]), downward, middle])
        side, top, bottom = frame
        across, down = np.clip(_FINE[0], -side, side), np.clip(_FINE[1], -top, bottom)
        # Bending gives other jaws, noses and brows. It is least where alignment would undo it.
        bends = random.normal(0, 0.022, (2, 9, 8)) + random.normal(0, 0.02, (2, 9, 1))
        bends[0] += (bends[0] - bends[0, :, ::-1]) / 2
        bends[:, [0, 1, -2, -1]] *= 2
        bends[:, :, [0, 1, -2, -1]] *= 2
        sideways, upward = (
            cv2.resize(bend, (2 * COLUMNS, 2 * ROWS), interpolation=cv2.INTER_CUBIC)
            for bend in (0.7 * bends).astype(np.float32)
        )
        xs, ys = placed(matrix, across + sideways, down + upward)
        fine = cv2.remap(head.rgb, xs, ys, cv2.INTER_CUBIC, borderMode=cv2.BORDER_REPLICATE)
        return np.asarray(cv2.resize(fine, (COLUMNS, ROWS), interpolation=cv2.INTER_AREA) / 255, np.float32)

    def _mixed(self, one: Plane, other: Plane) -> Plane:
        """One head with parts of another, in the first one's skin."""
        other = other * ((one[_SKIN].mean(0) + 0.02) / (other[_SKIN].mean(0) + 0.02))
        patches = self._random.normal(0.3, 1.2, (6, 3)).astype(np.float32)
        share = cv2.resize(
            np.hstack([patches, patches[:, 1::-1]]), (COLUMNS, ROWS), interpolation=cv2.INTER_CUBIC
        )
        return np.asarray(one + np.clip(share, 0, 1)[..., None] * (np.minimum(other, 1) - one), np.float32)

    def _glasses(self) -> Plane:
        random = self._random
        width, height, power = random.uniform(0.36, 0.45), random.uniform(0.2, 0.38), random.uniform(2, 4)
        across, down = np.abs(_ACROSS + random.normal(0, 0.02)), _DOWN - random.uniform(0, 0.12)
        lens = (np.abs((across - 0.54) / width) ** power + np.abs(down / height) ** power) ** (1 / power)
        bar = np.where((lens > 1) & (across < 1.1), np.abs(down + 0.4 * height), 1)
        distance = np.minimum(np.abs(lens - 1) * height, bar)
        return np.asarray(np.clip((random.uniform(0.02, 0.055) - distance) / 0.035, 0, 1), np.float32)

    def _printed(self, cells: Plane) -> Plane:
        random = self._random
        if random.random() < 0.5:
            grey = cells @ random.dirichlet((3, 5, 1.5)).astype(np.float32)
            tinted_wall = random.choice([0, 0, 1]) * _AROUND
            cells = (grey[..., None] + tinted_wall * (cells - grey[..., None])).astype(np.float32)
        cells = np.maximum(cells, 1e-3) ** np.float32(2 ** random.uniform(-0.9, 0.6))
        cells += (1 - cells) * (random.uniform(0, 0.6) ** 2 * random.uniform(0.7, 1.3, 3)).astype(np.float32)
        if random.random() < 0.2:
            paper = self._papers[random.integers(_PAPERS)]
            x, y = random.integers(len(paper) - ROWS, size=2)
            cells *= 1 - random.uniform(0, 0.35) * (1 - paper[y : y + ROWS, x : x + COLUMNS, None])
        return cells

    def _photographed(self, cells: Plane) -> Plane:
        random = self._random
        light = (
            random.normal(1, 0.05, (3, 3, 1)) * random.normal(1, 0.012, (3, 3, 3)) * random.normal(1, 0.06, 3)
        )
        cells = cells * cv2.resize(light.astype(np.float32), (COLUMNS, ROWS), interpolation=cv2.INTER_CUBIC)
        if random.random() < 0.12:
            x, y, size = random.uniform(-2, 2), random.uniform(-2, 2.5), random.uniform(0.3, 1.2)
            glare = np.exp(-((_ACROSS - x) ** 2 + (_DOWN - y) ** 2) / size**2)[..., None]
            cells += glare * random.uniform(0.1, 0.7, 3).astype(np.float32) * (1 - cells)
        cells = cv2.GaussianBlur(cells, (5, 5), 0.2 + 0.8 * random.random() ** 2).astype(np.float32)
        noise = random.uniform(0, 1.5) * random.standard_normal((ROWS, COLUMNS, 1), np.float32)
        return np.asarray(np.clip(cells * random.uniform(130, 270) + noise, 0, 255), np.float32)
