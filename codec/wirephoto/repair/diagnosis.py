"""Decode a JPEG, mend what can be mended, and say which blocks were damaged."""

from dataclasses import dataclass

import numpy as np

from wirephoto.concealment import Mask, Pixels
from wirephoto.errors import PictureError
from wirephoto.repair.alignment import Places, align, rims
from wirephoto.repair.brightness import Steps
from wirephoto.repair.entropy import ParsedScan, has_filler, read
from wirephoto.repair.planes import plane, tiles
from wirephoto.repair.structure import END, Interval, Jpeg, intervals
from wirephoto.repair.vote import vote
from wirephoto_models.native import cv

_VISIBLE_OFFSET = 1.5


@dataclass(frozen=True)
class Diagnosis:
    """Both masks have a cell for each 8 by 8 block of the picture."""

    planes: list[Pixels]
    damaged: Mask
    lost: Mask
    """The damaged blocks that could not be mended, and are left to concealment."""


def diagnose(jpeg: Jpeg, *, breaks_syntax: bool) -> Diagnosis | None:
    """None for a sound file. `breaks_syntax` is what screening said of it.

    Raises PictureError if most of the picture is lost.
    """
    scan = _Scan(jpeg, trust_end=not breaks_syntax)
    components = [tiles(scan.units, jpeg.components, index) for index in range(len(jpeg.components))]
    quanta = [max(1.0, float(component.quantiser[0])) / 8 for component in jpeg.components]
    steps = [
        Steps(each, jpeg.grid, scan.lost, quantum) for each, quantum in zip(components, quanta, strict=True)
    ]
    # Thresholds that find most damage would also find some in a sound file, so they wait for proof.
    if not (scan.faulty or any(each.prove_damage(scan.ends) for each in steps)):
        return None

    damaged, suspect = scan.displaced.copy(), scan.suspect.copy()
    for component, each in zip(components, steps, strict=True):
        offsets = each.mend(scan.ends, suspect)
        component += offsets[:, None, None]
        damaged |= np.abs(offsets) > _VISIBLE_OFFSET
        jumps = np.abs(np.diff(offsets)) > _VISIBLE_OFFSET
        suspect |= _widened(np.r_[False, jumps & (scan.ends[1:] == scan.ends[:-1])])

    planes = [plane(component, jpeg.grid) for component in components]
    blocks = planes[0].shape[0] // 8, planes[0].shape[1] // 8
    lost = _spread(scan.lost.reshape(jpeg.grid), blocks)
    for pixels, quantum in zip(planes, quanta, strict=True):
        near = _spread(suspect.reshape(jpeg.grid), (pixels.shape[0] // 8, pixels.shape[1] // 8))
        lost |= _spread(vote(pixels, near, quantum), blocks)
    shown = np.s_[: -(-jpeg.size[1] // 8), : -(-jpeg.size[0] // 8)]
    _check_enough_left(float(lost[shown].mean()))
    return Diagnosis(planes, (_spread(damaged.reshape(jpeg.grid), blocks) | lost)[shown], lost[shown])


class _Scan:
    """All the units, each in its right place, and what the syntax tells of them."""

    def __init__(self, jpeg: Jpeg, *, trust_end: bool) -> None:
        count = jpeg.grid[0] * jpeg.grid[1]
        blocks = sum(component.down * component.across for component in jpeg.components)
        self.units = np.zeros((count, blocks, 64), np.int16)
        self.ends = np.zeros(count, np.intp)
        self.lost, self.displaced, self.suspect = np.zeros((3, count), bool)
        self.faulty = False

        miscounted = []
        for interval in intervals(jpeg, trust_end=trust_end):
            reading = _without_filler(interval, jpeg)
            here = np.s_[interval.start : interval.start + interval.units]
            self.ends[here], self.displaced[here] = here.stop, interval.bad_markers
            self._place(interval, reading, np.arange(min(interval.units, len(reading.units))))
            if reading.faults or len(reading.units) != interval.units:
                miscounted.append((interval, reading))
            self.faulty |= interval.bad_markers
        if not miscounted:
            return
        self.faulty = True
        absent = sum(max(0, interval.units - len(reading.units)) for interval, reading in miscounted)
        _check_enough_left(absent / count)
        placed = rims(tiles(self.units, jpeg.components, 0))
        for interval, reading in miscounted:
            found = rims(tiles(reading.units, jpeg.components, 0))
            cut_short = interval.start + interval.units == count and END not in jpeg.body
            sources = align(found, placed, interval.start, interval.units, jpeg.grid[1], open_end=cut_short)
            self._place(interval, reading, sources)
            here = np.s_[interval.start : interval.start + interval.units]
            shifts = sources - np.arange(interval.units)
            self.lost[here] = (sources < 0) | np.isin(sources, reading.faults)
            self.displaced[here] |= shifts != 0
            self.suspect[here] = _widened(self.lost[here] | (np.diff(shifts, prepend=0) != 0))

    def _place(self, interval: Interval, reading: ParsedScan, sources: Places) -> None:
        present = np.flatnonzero(sources >= 0)
        self.units[interval.start + present] = reading.units[sources[present]]


def _without_filler(interval: Interval, jpeg: Jpeg) -> ParsedScan:
    reading = read(interval.data, jpeg.components, interval.units)
    complete = len(reading.units) >= interval.units and min(reading.faults, default=np.inf) >= interval.units
    surplus = len(reading.units) > interval.units
    if complete and surplus and has_filler(interval.data, jpeg.components):
        return ParsedScan(reading.units[: interval.units], [], ends_well=True)
    return reading


def _check_enough_left(lost_share: float) -> None:
    if lost_share > 0.5:
        raise PictureError(f"the JPEG file is truncated or damaged beyond repair: {lost_share:.0%} is lost")


def _widened(flags: Mask) -> Mask:
    return np.convolve(flags, np.ones(3))[1:-1] > 0


def _spread(mask: Mask, shape: tuple[int, int]) -> Mask:
    return cv.resize(mask.astype(np.uint8), shape[::-1], interpolation=cv.INTER_NEAREST_EXACT) > 0
