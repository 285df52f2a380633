"""Fit a photo into its shards: one grid of cells for the picture, and a step for each shard."""

from collections.abc import Sequence

import numpy as np
from PIL import Image

from wirephoto.errors import OptionError
from wirephoto.reading import read_picture
from wirephoto.resilient.entropy_model import STEPS, Array, shipped_model, step_size
from wirephoto.resilient.search import USUAL_PRICE, choose_levels
from wirephoto.resilient.shard import Heading, Levels, Shard, heading_bits, write_shard
from wirephoto.resilient.tiling import CELL, LONGEST, Tiling
from wirephoto.resilient.transform import analyse, synthesise

SMALLEST_PART = 24
LARGEST_PART = 140

_BYTES_A_CELL = (5.5, 8, 12, 18, 30)
_COARSER_GAIN = 1.01
"""Larger cells leave larger holes, so they must lower the error by this factor to be chosen."""
_BEAM = 3
_FITTING_ROUNDS = 5
_MOST_ROUNDS = 25


def encode_resilient(image: Image.Image, sizes: Sequence[int]) -> list[bytes]:
    """The photo in shards that decode independently, shard i of at most `sizes[i]` bytes."""
    if not sizes or min(sizes) < SMALLEST_PART:
        raise OptionError(f"a resilient photo needs at least {SMALLEST_PART} bytes in each SMS")
    image = read_picture(image, longest=LONGEST)
    sizes = [min(size, LARGEST_PART) for size in sizes]
    best, least = None, np.inf
    for tiling in _tilings(image.size, sum(sizes)):
        plan = _Plan(image, tiling, sizes)
        error = plan.rough_error()
        if error * _COARSER_GAIN >= least:
            break
        best, least = plan, error
    assert best is not None
    return best.fit()


def _tilings(size: tuple[int, int], budget: int) -> list[Tiling]:
    """The grids worth trying, finest first."""
    tilings = [Tiling(size, along) for along in range(1, -(-max(size) // CELL) + 1)]
    chosen = {
        min(tilings, key=lambda tiling: abs(np.prod(tiling.grid) * spend - budget)) for spend in _BYTES_A_CELL
    }
    return sorted(chosen, key=lambda tiling: -tiling.along)


class _Plan:
    """A picture on one grid, with its cells listed shard by shard."""

    def __init__(self, image: Image.Image, tiling: Tiling, sizes: Sequence[int]) -> None:
        self._image, self._sizes = image, sizes
        coefficients = analyse(
            np.asarray(image.resize(tiling.coded_size, Image.Resampling.LANCZOS), np.float32)
        )
        self._heading = Heading.of(tiling, coefficients)
        dealt = tiling.deal(len(sizes))
        self._cells = np.concatenate(dealt)
        self._owner = np.repeat(np.arange(len(sizes)), [len(cells) for cells in dealt])
        self._exact = coefficients[self._cells] - self._heading.origin
        self._room = 8 * np.array(sizes) - heading_bits(self._heading)
        self._steps = self._first_steps()

    def rough_error(self) -> float:
        """Settle each shard's step with a quick search, and tell the squared error that it will give."""
        prices = np.full(len(self._sizes), USUAL_PRICE)
        for _ in range(2):
            steps = self._steps
            levels, bits = self._search(steps, prices, beam=1)
            # Halving the step about doubles the bits.
            self._steps = np.rint(steps + 6.5 * np.log2(bits / self._room)).clip(0, STEPS - 1).astype(int)
        tiling = self._heading.tiling
        coefficients = np.empty((np.prod(tiling.grid), levels.shape[1]), np.float32)
        coefficients[self._cells] = levels * step_size(steps)[self._owner, None] + self._heading.origin
        coded = Image.fromarray(np.rint(synthesise(coefficients, tiling.grid)).clip(0, 255).astype(np.uint8))
        shown = np.asarray(coded.resize(tiling.size, Image.Resampling.LANCZOS), np.float32)
        error = np.sum((shown - np.asarray(self._image)) ** 2)
        return float(max(0, error + np.sum(prices * step_size(steps) ** 2 * (bits - self._room))))

    def fit(self) -> list[bytes]:
        """Fill each shard to the brim, by moving the price of a bit between the steps that can be coded."""
        count = len(self._sizes)
        best = [b""] * count
        least = np.full(count, np.inf)
        # How coarsely each shard is coded, in steps; the fraction goes into the price.
        coarseness = self._steps.astype(float)
        for rounds in range(1, _MOST_ROUNDS):
            steps = np.rint(coarseness).clip(0, STEPS - 1).astype(int)
            levels, bits = self._search(steps, USUAL_PRICE * 1.4 ** (coarseness - steps), _BEAM)
            missed = self._exact - levels * step_size(steps)[self._owner, None]
            errors = np.bincount(self._owner, (missed**2).sum(axis=1))
            for index in np.flatnonzero((errors < least) & (bits <= self._room)):
                shard = Shard(self._heading, int(steps[index]), levels[self._owner == index])
                if data := write_shard(shard, self._sizes[int(index)]):
                    best[index], least[index] = data, errors[index]
            if rounds >= _FITTING_ROUNDS and all(best):
                return best
            coarseness += 6 * np.log2(bits / (self._room - 4)).clip(-0.5, None)
            # A shard that still does not fit is pressed harder each round, until it is empty if need be.
            coarseness[np.isinf(least)] += 0.05 * max(0, rounds - 2) ** 2
            coarseness = coarseness.clip(0, None)
        raise OptionError("the SMS are too unequal in size for a resilient photo")

    def _first_steps(self) -> Array:
        """A guess, from the rule that a coefficient worth keeping costs about seven bits."""
        sizes = np.sort(np.abs(self._exact), axis=None)[::-1]
        last_kept = sizes[min(int(self._room.sum() / 7), sizes.size - 1)]
        step = step_size(np.arange(STEPS - 1)).searchsorted(last_kept / 0.7)
        return np.full(len(self._sizes), step)

    def _search(self, steps: Array, prices: Array, beam: int) -> tuple[Levels, Array]:
        """Every cell's levels, and every shard's bits."""
        model, steps = shipped_model(np.float32), steps[self._owner]
        exact, starts = self._exact / step_size(steps)[:, None], model.start(steps, self._heading.tint)
        levels, bits = choose_levels(model, exact, starts, prices[self._owner], beam)
        return levels, np.bincount(self._owner, bits) + 1
