"""A photo from whichever of its shards arrived."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from PIL import Image

from wirephoto.concealment import Mask, Pixels, conceal, smooth
from wirephoto.errors import SmsError, TooFewSmsError
from wirephoto.photo import restore_or_enlarge
from wirephoto.resilient.entropy_model import Array, step_size
from wirephoto.resilient.shard import Shard, read_shard
from wirephoto.resilient.tiling import CELL
from wirephoto.resilient.transform import POSITIONS, Coefficients, analyse, synthesise
from wirephoto.results import Picture, Restore
from wirephoto_models.native import cv
from wirephoto_models.restoration import Restorer

_SPILL = 2
"""How many pixels beyond its edge a lost cell visibly affects, through the transform's overlap."""
_SMOOTHING_ROUNDS = 3
_SLACK_IF_SENT = np.float32(0.1)
"""How far smoothing may move a coefficient that was sent, in quantiser steps."""
_SLACK_IF_ZERO = np.float32(0.5)
"""The same for one that was sent as zero, and so may have been anything up to half a step."""
_QUANTISER_AT_STEP_80 = 48


def decode_resilient(
    shards: Sequence[bytes | None], restore: Restore, restorer: Restorer | None = None
) -> Picture:
    """The photo, with the cells of missing shards concealed and shown in its mask. One shard is enough."""
    arrived = {
        index: read_shard(data, index, len(shards)) for index, data in enumerate(shards) if data is not None
    }
    if not arrived:
        raise TooFewSmsError(0, 1)
    headings = {shard.heading for shard in arrived.values()}
    if len(headings) > 1:
        raise SmsError("the shards of the resilient photo belong to different pictures")
    tiling = headings.pop().tiling
    cells = _Cells(tiling.grid, tiling.deal(len(shards)), arrived)
    coded = Image.fromarray(np.rint(cells.pixels()).clip(0, 255).astype(np.uint8))
    picture = restore_or_enlarge(coded, _like_quantiser(cells.usual_step), tiling.size, restore, restorer)
    if len(arrived) == len(shards):
        return picture
    mask = Image.fromarray(cells.holes(_SPILL)).resize(tiling.size, Image.Resampling.NEAREST).convert("L")
    note = (
        f"{len(arrived)} of {len(shards)} SMS arrived; "
        f"{np.mean(np.asarray(mask) > 0):.0%} of the picture is filled in from its surroundings"
    )
    return replace(picture, complete=False, mask=mask, notes=(note, *picture.notes))


class _Cells:
    """What is known of each cell's coefficients."""

    def __init__(self, grid: tuple[int, int], dealt: Sequence[Array], arrived: dict[int, Shard]) -> None:
        self._grid = grid
        self._sent = np.zeros((grid[0] * grid[1], POSITIONS), np.float32)
        self._nonzero = np.zeros(self._sent.shape, bool)
        self._steps = np.zeros((len(self._sent), 1), np.float32)
        for index, shard in arrived.items():
            self._sent[dealt[index]] = shard.coefficients
            self._nonzero[dealt[index]] = shard.levels != 0
            self._steps[dealt[index]] = step_size(shard.step)
        self._lost = self._steps[:, 0] == 0
        self.usual_step = float(np.median(self._steps[~self._lost]))

    def holes(self, spill: int) -> Mask:
        holes = np.kron(self._lost.reshape(self._grid), np.ones((CELL, CELL), np.uint8))
        return cv.dilate(holes, np.ones((2 * spill + 1, 2 * spill + 1), np.uint8)) > 0

    def pixels(self) -> Pixels:
        pixels = synthesise(self._sent, self._grid)
        if self._lost.any():
            # The first fill mends the holes' rims, from which the second then starts.
            for spill in (_SPILL, 0):
                guess = analyse(conceal(pixels, self.holes(spill)))
                pixels = synthesise(np.where(self._lost[:, None], guess, self._sent), self._grid)
        for _ in range(_SMOOTHING_ROUNDS):
            pixels = synthesise(self._agreeing(analyse(smooth(pixels))), self._grid)
        return pixels

    def _agreeing(self, guess: Coefficients) -> Coefficients:
        """The guess, held to what was sent, so that smoothing removes ringing and leaves detail."""
        slack = self._steps * np.where(self._nonzero, _SLACK_IF_SENT, _SLACK_IF_ZERO)
        held = guess.clip(self._sent - slack, self._sent + slack)
        return np.where(self._lost[:, None], guess, held)


def _like_quantiser(step: float) -> int:
    """The AV1 quantiser that loses about as much, which is what the restorer understands."""
    return int(np.clip(_QUANTISER_AT_STEP_80 + 11 * np.log2(step / 80), 1, 63))
