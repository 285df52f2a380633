"""Finding the coded size and quantiser that give the best picture within a budget.

A careful AV1 encode takes five times as long as a quick one, whose bytes foretell its own to 3%. So
quick ones survey the sizes, careful ones settle between the best two, and a few more fill the budget.
"""

import math
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from PIL import Image

from wirephoto import av1
from wirephoto.errors import OptionError
from wirephoto.photo.payload import Payload, faded
from wirephoto_models.native import thread_pool
from wirephoto_models.restoration import Size, enlarge, shipped_restorer
from wirephoto_models.runtime import ModelError

_QUICK, _CAREFUL = 6, 4
LIBAOM_OPTIONS = {"tune": "ssim"}
"""As good in PSNR as tuning for it, at these rates, and kinder to faces and skies."""

_FADES = 10
"""A level is a quantiser times this, plus a fade. Each level saves about 0.7% of the bytes."""
_FINEST, _COARSEST = av1.QUANTISERS[0] * _FADES, av1.QUANTISERS[-1] * _FADES + _FADES - 1
_LEVELS = (_FINEST, 40, 100, 300, 520, 560, 600, 630, _COARSEST)
_SAVINGS = (0.0, 0.45, 1.0, 1.96, 3.38, 3.67, 4.07, 4.62, 4.72)
"""How far the logarithm of the bytes falls by each of those levels, on an average photo."""
_USUAL_LEVEL, _USUAL_BITS_PER_PIXEL = 540, 0.19
_DECIBELS_PER_LOG_BYTE = 3.2
_SIZE_STEP = 0.82
_FULL_ENOUGH = (0.98, 0.955, 0.0)
"""The share of the budget that ends the search, after 0, 1 and 2 rounds of filling. 1% is 0.03 dB."""


@dataclass(frozen=True)
class _Trial:
    size: Size
    level: int
    payload: Payload


def best_payload(image: Image.Image, budget: int) -> Payload:
    # Always two encodes at a time, so that the result does not depend on the machine's cores.
    with thread_pool(2) as threads:
        return _Search(image, budget, threads).run()


class _Search:
    def __init__(self, image: Image.Image, budget: int, threads: Executor) -> None:
        self._pixels = np.asarray(image)
        grey = (self._pixels == self._pixels[..., :1]).all()
        self._image = image.convert("L") if grey else image
        self._budget = budget
        self._threads = threads
        self._sizes = _ladder(image.size)

    def run(self) -> Payload:
        _, chosen = max(self._threads.map(self._audition, self._survey()[:2]), key=lambda each: each[0])
        while not (fitting := self._fill(chosen)):
            if chosen.size == self._sizes[-1]:
                raise OptionError(f"{self._budget} bytes are too few for any picture")
            smaller = self._sizes[self._sizes.index(chosen.size) + 1]
            chosen = self._code(smaller, _COARSEST, _CAREFUL)
        return min(fitting, key=self._plain_error)

    def _survey(self) -> list[_Trial]:
        """Climb the ladder of sizes from the likeliest two. Returns the trials, best first."""
        usual_area = 8 * self._budget / _USUAL_BITS_PER_PIXEL
        rungs = range(len(self._sizes))
        wanted = sorted(rungs, key=lambda rung: abs(math.log(math.prod(self._sizes[rung]) / usual_area)))[:2]
        tried: dict[int, tuple[float, _Trial]] = {}
        while wanted:
            tried.update(zip(wanted, self._threads.map(self._probe, wanted), strict=True))
            best = max(tried, key=lambda rung: tried[rung][0])
            wanted = [rung for rung in (best - 1, best + 1) if rung in rungs and rung not in tried]
        return [trial for _, trial in sorted(tried.values(), key=lambda each: -each[0])]

    def _probe(self, rung: int) -> tuple[float, _Trial]:
        size = self._sizes[rung]
        # A smaller picture has more detail in each pixel, so bytes grow more slowly than area.
        excess = (_USUAL_BITS_PER_PIXEL * math.prod(size) / 8 / self._budget) ** 0.8
        trial = self._code(size, _level_after(_USUAL_LEVEL, excess), _QUICK)
        for _ in range(2):
            if abs(math.log(len(trial.payload) / self._budget)) > 0.08 and self._aim(trial) != trial.level:
                trial = self._code(size, self._aim(trial), _QUICK)
        return self._score(trial, self._plain_error(trial.payload)), trial

    def _audition(self, probe: _Trial) -> tuple[float, _Trial]:
        """Code carefully, and judge what the receiver will see after faithful restoration."""
        trial = self._code(probe.size, self._aim(probe), _CAREFUL)
        payload = trial.payload
        with suppress(ModelError):  # a sender whose network will not run can still send
            restored = shipped_restorer().restore(
                payload.decode(), payload.quantiser, payload.size, "faithful"
            )
            return self._score(trial, self._error(restored)), trial
        return self._score(trial, self._plain_error(payload)), trial

    def _fill(self, first: _Trial) -> list[Payload]:
        """Try levels at one size until the budget is nearly spent. Returns the payloads that fit."""
        trials = [first]
        while True:
            fitting = [trial for trial in trials if len(trial.payload) <= self._budget]
            fullest = max((len(trial.payload) for trial in fitting), default=0)
            rounds = len(trials) // 2
            if fitting and fullest >= _FULL_ENOUGH[min(rounds, 2)] * self._budget:
                break
            # Bytes scatter by about 2% around their trend, and by more on a tiny picture.
            spread = 2**rounds
            nearest = min(trials, key=lambda trial: abs(len(trial.payload) - self._budget))
            aim = self._aim(nearest if fitting else max(trials, key=lambda trial: trial.level))
            near = {min(max(aim + step * spread, _FINEST), _COARSEST) for step in (0, 2, 3, -2)}
            levels = sorted(
                near - {trial.level for trial in trials}, key=lambda level: abs(level - aim - spread)
            )
            if not levels or (not fitting and any(trial.level == _COARSEST for trial in trials)):
                break
            trials += self._threads.map(lambda level: self._code(first.size, level, _CAREFUL), levels[:2])
        return [trial.payload for trial in fitting]

    def _code(self, size: Size, level: int, speed: int) -> _Trial:
        quantiser, fade = divmod(level, _FADES)
        small = faded(self._image.resize(size, Image.Resampling.LANCZOS), fade)
        coded = av1.encode(small, quantiser, speed=speed, options=LIBAOM_OPTIONS)
        return _Trial(size, level, Payload(self._image.size, fade, coded))

    def _aim(self, trial: _Trial) -> int:
        return _level_after(trial.level, len(trial.payload) / (0.997 * self._budget))

    def _score(self, trial: _Trial, error: float) -> float:
        """The decibels that this size would reach at the budget."""
        spare = math.log(self._budget / len(trial.payload))
        if trial.level == _FINEST:
            spare = min(spare, 0)
        elif trial.level == _COARSEST and spare < 0:
            return -1000 + spare  # it cannot fit: lead the survey to smaller sizes
        return _DECIBELS_PER_LOG_BYTE * spare - 10 * math.log10(error + 1e-3)

    def _plain_error(self, payload: Payload) -> float:
        return self._error(enlarge(payload.decode(), payload.size))

    def _error(self, received: Image.Image) -> float:
        return float(np.square(np.subtract(np.asarray(received), self._pixels, dtype=np.float32)).mean())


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
