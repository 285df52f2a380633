"""Finding the coded size, view and quantiser that give the best picture within a budget.

A careful AV1 encode takes eight times as long as a quick one, whose bytes foretell its own to 3%. So
quick ones survey sizes and views, careful ones settle between the best two, and a few more fill the budget.
"""

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cache

import numpy as np
from PIL import Image, ImageChops, ImageStat

from wirephoto import av1
from wirephoto.errors import OptionError
from wirephoto.photo.layer import Layer
from wirephoto.photo.view import TURNS, View, main_hue
from wirephoto_models.native import thread_pool
from wirephoto_models.restoration import Size

_QUICK, _CAREFUL = 6, 3
"""Speeds of libaom."""
_CAREFUL_BYTES = 1.055
"""A careful encode spends this much more than a quick one at the same level."""

_FADES = 10
"""A level is a quantiser times this, plus a fade. Each level saves about 0.7% of the bytes."""
_FINEST, _COARSEST = av1.QUANTISERS[0] * _FADES, av1.QUANTISERS[-1] * _FADES + _FADES - 1
_LEVELS = (_FINEST, 40, 100, 300, 520, 560, 600, 630, _COARSEST)
_SAVINGS = (0.0, 0.45, 1.0, 1.96, 3.38, 3.67, 4.07, 4.62, 4.72)
"""How far the logarithm of the bytes falls by each of those levels, on an average photo."""
_USUAL_LEVEL = 540
_USUAL_BITS_PER_PIXEL = 0.19
"""What an average photo costs at the usual level. The search starts from there."""
_DECIBELS_PER_LOG_BYTE = 3.2
_SIZE_STEP = 0.82
_DECIBELS_PER_RUNG = 0.035
"""Restoration gains this much more on a picture that was coded one size smaller."""
_FULL_ENOUGH = (0.98, 0.955, 0.0)
"""The share of the budget that ends the search, after 0, 1 and 2 rounds of filling. 1% is 0.03 dB."""


@dataclass(frozen=True)
class _Trial:
    size: Size
    level: int
    layer: Layer
    error: float

    @property
    def length(self) -> int:
        return len(self.layer.coded)


def best_layer(image: Image.Image, budget: int) -> Layer:
    """An RGB picture in at most `budget` bytes of AV1."""
    # Always two encodes at a time, so that the result does not depend on the machine's cores.
    with thread_pool(2) as threads:
        return _Search(image, budget, threads).run()


def usual_bytes(image: Image.Image, budget: int, crops: Sequence[Image.Image]) -> list[float]:
    """About how many of the budget's bytes each crop would get, were the picture coded as one."""
    with thread_pool(2) as threads:
        whole = _Search(image, budget, threads).best_size()
    quantiser, fade = divmod(whole.level, _FADES)
    scale = whole.size[0] / image.width
    lengths = []
    for crop in crops:
        size = max(round(crop.width * scale), 1), max(round(crop.height * scale), 1)
        shrunk = crop.resize(size, Image.Resampling.LANCZOS)
        lengths.append(len(Layer.code(shrunk, crop.size, quantiser, fade, View(), _QUICK).coded))
    return [length * budget / whole.length for length in lengths]


class _Search:
    def __init__(self, image: Image.Image, budget: int, threads: Executor) -> None:
        pixels = np.asarray(image)
        self._original = image
        self._image = image.convert("L") if (pixels == pixels[..., :1]).all() else image
        self._shrunk = cache(lambda size: self._image.resize(size, Image.Resampling.LANCZOS))
        self._budget = budget
        self._threads = threads
        self._sizes = _ladder(image.size)

    def run(self) -> Layer:
        finalists = list(self._threads.map(self._code_carefully, self._best_views(self.best_size())[:2]))
        chosen = max(finalists, key=self._score)
        fitting = self._fill(chosen) + [trial for trial in finalists if trial.length <= self._budget]
        while not fitting:
            if chosen.size == self._sizes[-1]:
                raise OptionError(f"{self._budget} bytes are too few for any picture")
            smaller = self._sizes[self._sizes.index(chosen.size) + 1]
            chosen = self._code(smaller, _COARSEST, chosen.layer.view, _CAREFUL)
            fitting = self._fill(chosen)
        return min(fitting, key=lambda trial: trial.error).layer

    def best_size(self) -> _Trial:
        """Climb the ladder of sizes from the likeliest two."""
        usual_area = 8 * self._budget / _USUAL_BITS_PER_PIXEL
        rungs = range(len(self._sizes))
        wanted = sorted(rungs, key=lambda rung: abs(math.log(math.prod(self._sizes[rung]) / usual_area)))[:2]
        tried: dict[int, _Trial] = {}
        while wanted:
            tried.update(zip(wanted, self._threads.map(self._probe, wanted), strict=True))
            best = max(tried, key=lambda rung: self._score(tried[rung]) + _DECIBELS_PER_RUNG * rung)
            wanted = [rung for rung in (best - 1, best + 1) if rung in rungs and rung not in tried]
        return tried[best]

    def _probe(self, rung: int) -> _Trial:
        size = self._sizes[rung]
        # A smaller picture has more detail in each pixel, so bytes grow more slowly than area.
        excess = (_USUAL_BITS_PER_PIXEL * math.prod(size) / 8 / self._budget) ** 0.8
        trial = self._code(size, _level_after(_USUAL_LEVEL, excess), View(), _QUICK)
        for _ in range(2):
            if abs(math.log(trial.length / self._budget)) > 0.08 and self._aim(trial) != trial.level:
                trial = self._code(size, self._aim(trial), View(), _QUICK)
        return trial

    def _best_views(self, usual: _Trial) -> list[_Trial]:
        """Settle the colours, then try every turn. Returns the trials, best first."""

        def seen(view: View) -> _Trial:
            return self._code(usual.size, usual.level, view, _QUICK)

        trials = [usual]
        if self._image.mode == "RGB":
            trials.append(seen(View(hue=main_hue(self._image))))
        hue = max(trials, key=self._score).layer.view.hue
        trials += self._threads.map(seen, [View(turn, hue) for turn in TURNS[1:]])
        return sorted(trials, key=self._score, reverse=True)

    def _code_carefully(self, quick: _Trial) -> _Trial:
        return self._code(quick.size, self._aim(quick, _CAREFUL_BYTES), quick.layer.view, _CAREFUL)

    def _fill(self, first: _Trial) -> list[_Trial]:
        """Try levels at one size and view until the budget is nearly spent. Returns the trials that fit."""
        trials = [first]
        while True:
            fitting = [trial for trial in trials if trial.length <= self._budget]
            fullest = max((trial.length for trial in fitting), default=0)
            rounds = len(trials) // 2
            if fitting and fullest >= _FULL_ENOUGH[min(rounds, 2)] * self._budget:
                break
            # Bytes scatter by about 2% around their trend, and by more on a tiny picture.
            spread = 2**rounds
            nearest = min(trials, key=lambda trial: abs(trial.length - self._budget))
            aim = self._aim(nearest if fitting else max(trials, key=lambda trial: trial.level))
            near = {min(max(aim + step * spread, _FINEST), _COARSEST) for step in (0, 2, 3, -2)}
            levels = sorted(
                near - {trial.level for trial in trials}, key=lambda level: abs(level - aim - spread)
            )
            if not levels or (not fitting and any(trial.level == _COARSEST for trial in trials)):
                break
            trials += self._threads.map(
                lambda level: self._code(first.size, level, first.layer.view, _CAREFUL), levels[:2]
            )
        return fitting

    def _code(self, size: Size, level: int, view: View, speed: int) -> _Trial:
        layer = Layer.code(self._shrunk(size), self._image.size, *divmod(level, _FADES), view, speed)
        errors = ImageStat.Stat(ImageChops.difference(layer.plain(), self._original)).rms
        return _Trial(size, level, layer, float(np.square(errors).mean()))

    def _aim(self, trial: _Trial, growth: float = 1) -> int:
        return _level_after(trial.level, growth * trial.length / (0.997 * self._budget))

    def _score(self, trial: _Trial) -> float:
        """The decibels that this size and view would reach at the budget."""
        spare = math.log(self._budget / trial.length)
        if trial.level == _FINEST:
            spare = min(spare, 0)
        elif trial.level == _COARSEST and spare < 0:
            return -1000 + spare  # it cannot fit: lead the survey to smaller sizes
        return _DECIBELS_PER_LOG_BYTE * spare - 10 * math.log10(trial.error + 1e-3)


def _level_after(level: int, excess: float) -> int:
    """The level that should divide the bytes by `excess`."""
    return round(float(np.interp(np.interp(level, _LEVELS, _SAVINGS) + math.log(excess), _SAVINGS, _LEVELS)))


def _ladder(size: Size) -> list[Size]:
    """The picture's own size, then ever smaller ones in whole blocks of 8, which AV1 pays for anyway."""
    sizes = [size]
    factor = 1.0
    while max(sizes[-1]) > 8:
        factor *= _SIZE_STEP
        width, height = (min(side, 8 * max(round(side * factor / 8), 1)) for side in size)
        if (width, height) != sizes[-1]:
            sizes.append((width, height))
    return sizes
