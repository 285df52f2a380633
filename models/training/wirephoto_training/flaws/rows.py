"""Rendered rows of print on a card's artwork, genuine or altered, as a phone photographs them."""

import random
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from wirephoto_models.flaws import HEIGHT, KINDS, STRIDE, TYPE_SIZE
from wirephoto_training.lines.typesetting import Typesetter

Plane = NDArray[np.float32]
Pixels = NDArray[np.uint8]

WIDTH = 224
EITHER = 0.5
"""In place of a label: nobody could tell, so any answer will do."""

_LINES = 1500
_DOWN, _ACROSS = np.indices((HEIGHT, WIDTH), np.float32)
_TOP, _FOOT = (HEIGHT - TYPE_SIZE) // 2, (HEIGHT + TYPE_SIZE) // 2
_PENS = ((0.1, 0.16, 0.62), (0.2, 0.25, 0.5), (0.75, 0.12, 0.15), (0.1, 0.42, 0.25), (0.35, 0.15, 0.5))


@dataclass(frozen=True)
class Row:
    photo: Pixels
    artwork: Pixels
    labels: NDArray[np.float16]
    """For each of `KINDS` and each run of columns: 0, 1 or `EITHER`."""


class Press:
    """Makes rows. Colours are shares of the light, from 0 to 1."""

    def __init__(
        self, type_: Typesetter, cards: Sequence[Pixels], photos: Sequence[Pixels], seed: int
    ) -> None:
        self._cards, self._photos = cards, photos
        self._random, self._noise = random.Random(seed), np.random.default_rng(seed)
        self._lines = [type_.line(30, self._random, unread=0.1).ink for _ in range(_LINES)]
        self._grain = self._noise.standard_normal((4 * HEIGHT, 4 * WIDTH, 3), np.float32)

    def row(self) -> Row:
        chance, between = self._chance, self._random.uniform
        ground, ink = self._ground(), self._ink()
        text = self._text(self._random.randint(3, 18), TYPE_SIZE * between(0.88, 1.12))
        start = round(between(44, 52) if chance(0.6) else between(-60, 120))
        start = max(start, 40 - text.shape[1])
        value = self._laid(text, start, between(-1.5, 1.5))
        end = min(start + text.shape[1], WIDTH)
        start = max(start, 0)
        artwork = self._with_captions(ground, start, end, ink)
        card = _printed(artwork, self._neighbours(start, end), ink)
        if start > 40 and chance(0.2):  # The portrait, which the design lacks.
            frame = _box(-1, start - between(12, 40), -1, HEIGHT + 1, 0)[..., None]
            card = card + frame * (self._crop(self._random.choice(self._photos), 0) - card)
        if chance(0.3):  # Laser engraving and ribbons print unevenly.
            value = value * np.clip(0.9 + between(0, 0.12) * self._field(between(4, 30)), 0, 1)
        labels, left = np.zeros((len(KINDS), WIDTH), np.float32), np.ones(WIDTH, np.float32)
        first, last = self._stretch(value, start, end)
        change = self._random.choices([None, "label", "blank", "ink", "faint"], [36, 14, 20, 17, 13])[0]
        if change == "faint":
            left[first:last] = between(0.06, 0.2) if chance(0.5) else between(0.1, 0.6)
        card = _printed(card, value * left, ink)
        if change == "blank" and chance(0.4):
            card, first, last = self._reflected(card, first, last, end)
        elif change in ("label", "blank"):
            card, first, last = self._patched(card, first, last, ink, text if change == "label" else None)
        elif change == "ink":
            card, first, last = self._penned(card, first, last, end, ink)
        if change and change != "faint":
            _mark(labels[KINDS.index(change)], first, last)
            left[first:last] = 1
        card, veil = self._lit(card)
        left *= veil / max(veil[start:end].max(), 1e-3)
        inked = cv2.dilate(value.max(0)[None], np.ones((1, 9), np.uint8))[0] > 0.3
        faint = np.where(left < 0.3, 1, np.where(left < 0.5, EITHER, 0)) * inked
        faint[((left < 0.05) | (labels.max(0) > 0)) & (faint > 0)] = EITHER
        near = cv2.dilate(faint[None], np.ones((1, 11), np.uint8))[0] > 0
        labels[KINDS.index("faint")] = np.maximum(faint, EITHER * near)
        labels[:, veil < 0.35] = np.where(labels == 1, EITHER, labels)[:, veil < 0.35]
        # Nobody can tell whether print went on where glare has burnt the card out.
        labels[KINDS.index("faint"), veil < 0.25] = EITHER
        labels[KINDS.index("faint"), (faint == 1) | (veil < 0.08)] = 1
        labels[KINDS.index("blank"), veil < 0.2] = EITHER
        runs = labels[:, STRIDE // 2 :: STRIDE].astype(np.float16)
        return Row(self._photographed(card), self._as_design(artwork, start, end), runs)

    def _chance(self, share: float) -> bool:
        return self._random.random() < share

    def _field(self, grain: float) -> Plane:
        coarse = self._noise.standard_normal((int(HEIGHT / grain) + 2, int(WIDTH / grain) + 2), np.float32)
        return np.asarray(cv2.resize(coarse, (WIDTH, HEIGHT), interpolation=cv2.INTER_CUBIC), np.float32)

    def _colour(self, low: float, high: float) -> Plane:
        return self._noise.uniform(low, high, 3).astype(np.float32)

    def _ink(self) -> Plane:
        if self._chance(0.12):
            return np.array(self._random.choice(_PENS), np.float32) * self._colour(0.6, 1.2)
        return self._random.triangular(0.02, 0.55, 0.1) * self._colour(0.88, 1.12)

    def _crop(self, picture: Pixels, turn: float) -> Plane:
        x, y = (self._random.uniform(0.1, 0.9) * side for side in picture.shape[1::-1])
        matrix = cv2.getRotationMatrix2D((x, y), turn, self._random.uniform(0.6, 1.6))
        matrix[:, 2] += WIDTH / 2 - x, HEIGHT / 2 - y
        part = cv2.warpAffine(picture, matrix, (WIDTH, HEIGHT), borderMode=cv2.BORDER_REFLECT)
        return np.asarray(part / np.float32(255), np.float32)

    def _ground(self) -> Plane:
        chance, between = self._chance, self._random.uniform
        ground = np.ones((HEIGHT, WIDTH, 3), np.float32) * between(0.75, 0.97) * self._colour(0.88, 1)
        for _ in range(6 if chance(0.5) else 0):
            part = self._crop(
                self._random.choice(self._cards), self._random.choice([0, 180, between(0, 360)])
            )
            if part.min() > 0.3 and part[..., 1].min() > 0.55:
                ground = part
                break
        if chance(0.45):  # A landscape or an emblem, printed pale.
            part = self._crop(self._random.choice(self._photos), between(0, 360))
            ground = ground * (1 - between(0.05, 0.4) * self._colour(0.3, 1) * (1 - part))
        for _ in range(self._random.choice([0, 0, 1, 1, 2])):  # Guilloche.
            phase = (
                _ACROSS * between(-1.3, 1.3) + _DOWN * between(-1.5, 1.5) + between(0, 6) * self._field(30)
            )
            lines = np.maximum(np.sin(phase), 0) ** 3 * (self._field(60) > between(-2, 0.5))
            ground = _printed(ground, lines, 1 - between(0, 0.3) * self._colour(0.1, 1))
        if chance(0.3):  # Shapes of flat colour.
            shapes = np.clip((self._field(between(15, 70)) - between(0, 1)) * between(2, 30), 0, 1)
            ground = _printed(ground, shapes, 1 - between(0, 0.4) * self._colour(0, 1))
        if chance(0.2):  # Inks that blend across the card.
            blend = np.clip((_ACROSS - between(0, WIDTH)) / between(8, 120) + 0.5, 0, 1)
            ground = _printed(ground, blend if chance(0.5) else 1 - blend, self._colour(0.45, 1))
        for _ in range(self._random.choice([1, 2, 3]) if chance(0.2) else 0):  # Bands that cross many rows.
            left = between(0, WIDTH)
            band = _box(left, left + between(8, 90), -HEIGHT, 2 * HEIGHT, self._random.gauss(0, 0.15))
            ground = _printed(ground, band, 1 - between(0.05, 0.4) * self._colour(0, 1))
        if chance(0.12):  # Microprint, or the large pale letters of a watermark.
            size = between(3, 7) if chance(0.6) else between(30, 45)
            words = np.tile(self._text(12, size), (HEIGHT // int(size) + 1, 8))
            words = self._laid(words, -self._random.randrange(30), 0)
            ground = _printed(ground, words, 1 - between(0.03, 0.2) * self._colour(0.3, 1))
        return np.asarray(ground, np.float32)

    def _text(self, length: int, size: float) -> Plane:
        """Scaled as the sender measures type, with the rows that hold most of its ink in the middle."""
        line = self._random.choice(self._lines)
        gaps = np.flatnonzero(line[:, 20 * length - 20 : 20 * length + 20].max(0, initial=0) == 0)
        line = line[:, : 20 * length + (gaps[-1] - 20 if len(gaps) else 0)]
        rows, columns = (np.flatnonzero(line.max(axis) > 64) for axis in (1, 0))
        if len(rows) < 12:
            return self._text(length, size)
        ink = line[rows[0] : rows[-1] + 1, : columns[-1] + 1] / np.float32(255)
        rows = np.square(ink).mean(1)
        top, foot = np.flatnonzero(rows > 0.22 * rows.max())[[0, -1]] + (0, 1)
        scale = 2 * size / (foot - top + min(len(ink), 1.45 * (foot - top)))
        lower = len(ink) - foot - top
        ink = np.pad(ink, ((2 + max(lower, 0), 2 + max(-lower, 0)), (2, 2)))
        if self._chance(0.3):
            ink = np.clip((cv2.GaussianBlur(ink, (0, 0), 1.0) - self._random.uniform(0.1, 0.4)) * 3, 0, 1)
        width = max(2, round(ink.shape[1] * scale * self._random.uniform(0.75, 1.15)))
        return np.asarray(
            cv2.resize(ink, (width, max(2, round(len(ink) * scale))), interpolation=cv2.INTER_AREA)
        )

    def _laid(self, text: Plane, left: float, drop: float) -> Plane:
        tilt = self._random.gauss(0, 0.006)
        matrix = np.array(
            [[1, 0, left], [tilt, 1, (HEIGHT - len(text)) / 2 + drop - tilt * text.shape[1] / 2]]
        )
        return np.asarray(cv2.warpAffine(text, matrix, (WIDTH, HEIGHT)), np.float32)

    def _with_captions(self, ground: Plane, start: int, end: int, ink: Plane) -> Plane:
        """All else that the design prints: a panel behind the value, a rule, and captions."""
        chance, between = self._chance, self._random.uniform
        colour = ink if chance(0.4) else self._ink()
        if chance(0.08):
            panel = _box(start - between(6, 30), end + between(6, 90), between(-4, 8), between(32, 44), 0)
            ground = ground + panel[..., None] * between(0.4, 1) * (between(0.7, 1) - ground)
        if chance(0.12):
            level = _FOOT + between(2, 9)
            ground = _printed(
                ground, between(0.3, 1) * _box(0, WIDTH, level, level + between(1, 2), 0), colour
            )
        for side in (-1, 1):
            if chance(0.5):
                size = between(7, 13)
                drop = side * (TYPE_SIZE / 2 + size / 2 + between(1, 9))
                ground = _printed(
                    ground, self._laid(self._text(26, size), start - between(-5, 50), drop), colour
                )
            if chance(0.2):
                caption = self._text(self._random.randint(2, 8), between(8, 16))
                gap = between(5, 30)
                left = start - gap - caption.shape[1] if side < 0 else end + gap
                ground = _printed(ground, between(0.4, 1) * self._laid(caption, left, between(-3, 4)), colour)
        return ground

    def _neighbours(self, start: int, end: int) -> Plane:
        """The holder's other values, of which the design knows nothing."""
        between, found = self._random.uniform, np.zeros((HEIGHT, WIDTH), np.float32)
        for left, drop in (start, -between(20, 30)), (start, between(20, 30)), (end + between(14, 50), 0):
            if self._chance(0.2):
                found = np.maximum(
                    found, self._laid(self._text(12, TYPE_SIZE * between(0.8, 1.1)), left, drop)
                )
        return found

    def _stretch(self, value: Plane, start: int, end: int) -> tuple[int, int]:
        """The columns of a few characters, most often the last."""
        profile = value.sum(0)

        def gap_near(column: float) -> int:
            low = int(np.clip(column - 5, 0, WIDTH - 11))
            return low + int(profile[low : low + 11].argmin())

        length = min(self._random.triangular(10, 70, 24), 0.6 * (end - start))
        if self._chance(0.55) and end < WIDTH - 8:
            return gap_near(end - length), end + 1
        if self._chance(0.3) and start:
            return start - 1, gap_near(start + length)
        first = gap_near(self._random.uniform(start, end - length))
        return first, max(gap_near(first + length), first + 9)

    def _patched(
        self, card: Plane, first: int, last: int, ink: Plane, own: Plane | None
    ) -> tuple[Plane, int, int]:
        """A label, whose characters may be in the row's `own` type; or tape, a glint or a marker."""
        chance, between = self._chance, self._random.uniform
        if chance(0.12):  # Over all of a short value, or most of a long one.
            first, last = max(first - round(between(20, 90)), 0), last + 4
        elif chance(0.5):
            last += round(between(0, 12 if own is not None else 40))
        last = min(max(last, first + 14), WIDTH)
        top, foot, tilt = _TOP - between(1, 9), _FOOT + between(1, 9), self._random.gauss(0, 0.025)
        broad = own is None and chance(0.35)
        if broad:
            last, top, foot = min(last + round(between(10, 90)), WIDTH), between(-20, 6), between(34, 60)
        sheet = _box(first, last, top, foot, tilt)
        if own is None and chance(0.5):
            sheet = np.clip(
                (cv2.GaussianBlur(sheet, (0, 0), between(2, 5)) - 0.5) * between(2, 12) + 0.5, 0, 1
            )
        usual = np.median(card[::4, first:last:2], axis=(0, 1))
        paper = self._random.choices(
            [
                between(0.88, 1.05) * self._colour(0.97, 1),
                usual.mean() * between(0.97, 1.12) * self._colour(0.98, 1),
                usual * between(0.96, 1.06),
                self._colour(0.4, 1),
                self._colour(0.08, 0.2) if own is None else usual * between(0.8, 0.95),
            ],
            [70, 0, 0, 15, 15] if broad else [35, 30, 15, 10, 10] if own is not None else [35, 20, 5, 10, 30],
        )[0]
        if chance(0.1 if broad else 0.55) or np.abs(paper / usual - 1).max() < 0.045:
            across, down = (self._random.choice([-1, 1]) * between(0.6, 2) for _ in range(2))
            shadow = cv2.warpAffine(sheet, np.array([[1, 0, across], [0, 1, down]]), (WIDTH, HEIGHT))
            card = (
                card
                * (1 - between(0.12, 0.45) * cv2.GaussianBlur(shadow, (0, 0), between(0.4, 1.2)))[..., None]
            )
        card = card + sheet[..., None] * (paper - card)
        if own is not None:
            words = own[:, ::-1] if chance(0.2) else self._text(12, TYPE_SIZE * between(0.8, 1.2))
            written = self._laid(words, first + between(0, 3), between(-2, 2))
            margin = last - round(between(1, min(9, (last - first) / 4)))
            written[:, margin - 5 + int(written[:, margin - 5 : margin].sum(0).argmin()) :] = 0
            card = _printed(card, written * sheet, ink if chance(0.3) else self._ink() * between(0.4, 1))
        return np.asarray(card, np.float32), first, last

    def _reflected(self, card: Plane, first: int, last: int, end: int) -> tuple[Plane, int, int]:
        """A lamp's reflection: an oval with no detail, which may be only a little lighter than the paper."""
        between = self._random.uniform
        last = max(last + round(between(10, 80) if last >= end else between(0, 20)), first + 24)
        across, down = (last - first) / 2, between(13, 45)
        reach = np.hypot((_ACROSS - first) / across - 1, (_DOWN - HEIGHT / 2 + between(-4, 4)) / down)
        oval = cv2.GaussianBlur((reach < 1).astype(np.float32), (0, 0), between(0.4, 3.5))
        paper = np.quantile(card[::4, first:last:2], 0.75, axis=(0, 1))
        light = paper.max() * self._random.triangular(1.02, 1.35, 1.04) * self._colour(0.985, 1)
        return np.asarray(card + oval[..., None] * (light - card), np.float32), first, min(last, WIDTH)

    def _penned(self, card: Plane, first: int, last: int, end: int, ink: Plane) -> tuple[Plane, int, int]:
        """Strokes over some characters, or after the last."""
        chance, between = self._chance, self._random.uniform
        colour = np.array(self._random.choice(_PENS), np.float32) * self._colour(0.8, 1.2)
        black = chance(0.45) or np.abs(colour - ink).max() < 0.25
        if black:
            colour = np.full(3, 0.04, np.float32) if ink.max() < 0.6 else np.array(_PENS[3], np.float32)
        if chance(0.6):
            first = max(first, last - 13)
        if not black and chance(0.25) and end < WIDTH - 20:
            first, last = end + 1, end + 13
        if chance(0.5):
            strokes = self._laid(
                self._text(6, TYPE_SIZE * between(1, 1.3)), first + between(-2, 1), between(-2, 2)
            )
            strokes[:, last + 2 :] = 0
            if black:
                strokes = np.asarray(cv2.dilate(strokes, np.ones((2, 2), np.uint8)), np.float32)
            strokes = np.clip(cv2.GaussianBlur(strokes, (0, 0), 0.7) * between(1.3, 3), 0, 1)
        else:
            knots = self._noise.uniform((first, _TOP - 2), (last, _FOOT + 2), (self._random.randint(4, 7), 2))
            curve = cv2.resize(knots, (2, 30), interpolation=cv2.INTER_CUBIC)
            large = np.zeros((2 * HEIGHT, 2 * WIDTH), np.uint8)
            cv2.polylines(large, [(2 * curve).astype(np.int32)], False, (255,), self._random.randint(3, 6))
            drawn = cv2.resize(large, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA)
            strokes = np.asarray(drawn / 255, np.float32)
        inked = (
            card + strokes[..., None] * (colour - card) if chance(0.5) else _printed(card, strokes, colour)
        )
        return np.asarray(inked, np.float32), first, last

    def _lit(self, card: Plane) -> tuple[Plane, Plane]:
        """Under shadows, glare and foil; and by column, the share of the print's contrast that is left."""
        chance, between = self._chance, self._random.uniform
        veil = np.zeros((HEIGHT, WIDTH), np.float32)
        if chance(0.2):  # A hologram, through which the print shows.
            foil = np.clip((self._field(between(6, 40)) - between(0, 1.2)) * between(1, 12), 0, 1)
            foil *= np.exp(-np.square((_ACROSS - between(0, WIDTH)) / between(20, 120))) * between(0.1, 0.45)
            hues = np.dstack([0.8 + 0.2 * self._field(40) for _ in range(3)])
            card = card + foil[..., None] * (hues - card)
        if chance(0.25):
            across, down = (
                (_ACROSS - between(0, WIDTH)) / between(15, 90),
                (_DOWN - between(-10, 50)) / between(20, 90),
            )
            spot = np.exp(-(across**2) - down**2) * (1 + between(0, 0.1) * self._field(between(2, 10)))
            if chance(0.65):  # A veil of light.
                veil = np.clip(between(0.1, 1.15) * spot, 0, 1)
                card = card + veil[..., None] * (between(0.95, 1.3) * self._colour(0.93, 1) - card)
            else:  # A lamp's reflection, which fills the sensor.
                added, paper = between(0.2, 2) * spot, float(np.median(card))
                veil = np.clip((added + paper - 1) / (0.8 * paper), 0, 1)
                card = np.minimum(card + added[..., None], 1)
        if chance(0.2):  # The shadow of a hand or of the phone.
            turn = between(0, 2 * np.pi)
            depth = (_ACROSS - between(0, WIDTH)) * np.cos(turn) + (_DOWN - 20) * np.sin(turn)
            shade = np.clip((depth + between(0, 8) * self._field(50)) / between(2, 40), 0, 1)
            card = card * (1 - shade[..., None] * between(0.1, 0.5) * self._colour(0.9, 1))
        card = card * (1 + between(0, 0.05) * self._field(90))[..., None]
        return np.asarray(card, np.float32), 1 - veil[_TOP:_FOOT].mean(0)

    def _photographed(self, card: Plane) -> Pixels:
        chance, between = self._chance, self._random.uniform
        blur = self._random.triangular(0.2, 1.8, 0.7)
        seen = cv2.GaussianBlur(card, (0, 0), blur * between(0.7, 1.3), sigmaY=blur)
        if chance(0.2):  # One end is out of focus.
            seen += (_ACROSS / WIDTH)[..., None] * (cv2.GaussianBlur(seen, (0, 0), between(0.5, 1.3)) - seen)
        if chance(0.15):  # The hand shakes.
            shift = np.array([[1, 0, self._random.gauss(0, 1.5)], [0, 1, self._random.gauss(0, 1.2)]])
            seen = (seen + cv2.warpAffine(seen, shift, (WIDTH, HEIGHT), borderMode=cv2.BORDER_REPLICATE)) / 2
        seen = seen * (self._random.triangular(0.45, 1.25, 1) * self._colour(0.88, 1)) + between(0, 0.08)
        y, x = self._random.randrange(3 * HEIGHT), self._random.randrange(3 * WIDTH)
        seen += self._grain[y : y + HEIGHT, x : x + WIDTH] * between(0, 0.012)
        seen += (between(0, 0.01) * self._field(between(1.5, 6)))[..., None]
        if chance(0.6):  # Phones sharpen.
            seen += between(0, 1) * (seen - cv2.GaussianBlur(seen, (0, 0), between(1, 3)))
        pixels = (255 * np.clip(seen, 0, 1)).astype(np.uint8)
        scale = between(0.6, 1.4)
        shot = cv2.resize(pixels, None, fx=scale, fy=scale, interpolation=cv2.INTER_CUBIC)
        _, file = cv2.imencode(".jpg", shot, (cv2.IMWRITE_JPEG_QUALITY, self._random.randint(55, 97)))
        saved = np.asarray(cv2.imdecode(file, cv2.IMREAD_COLOR), np.uint8)
        return np.asarray(cv2.resize(saved, (WIDTH, HEIGHT)), np.uint8)

    def _as_design(self, artwork: Plane, start: int, end: int) -> Pixels:
        """By another device, a little off, and wiped where another holder's value was. Or none at all."""
        between = self._random.uniform
        if self._chance(0.15):
            return np.zeros((HEIGHT, WIDTH, 3), np.uint8)
        right = end + between(-0.7 * (end - start), 60)
        wiped = _box(start - between(1, 8), right, _TOP - between(1, 7), _FOOT + between(1, 7), 0)[..., None]
        paper = cv2.dilate(
            cv2.resize(artwork, (WIDTH // 4, HEIGHT // 4), interpolation=cv2.INTER_AREA), np.ones((3, 3))
        )
        plain = cv2.resize(cv2.blur(paper, (7, 5)), (WIDTH, HEIGHT)) * between(0.94, 1)
        if self._chance(0.2):  # Wiping draws colour in from whatever lies round the box.
            plain = plain * (1 - self._colour(0, 0.5) * np.clip(self._field(90), 0, 1)[..., None])
        design = cv2.GaussianBlur(artwork + wiped * (plain - artwork), (0, 0), between(0.3, 1.2))
        shift = np.array([[1, 0, self._random.gauss(0, 0.8)], [0, 1, self._random.gauss(0, 0.8)]])
        design = cv2.warpAffine(design, shift, (WIDTH, HEIGHT), borderMode=cv2.BORDER_REPLICATE)
        usual = np.array(cv2.mean(design)[:3], np.float32)
        design = (usual + between(0.6, 1.5) * (design - usual)) * self._colour(0.85, 1.1)
        return np.asarray(255 * np.clip(design, 0, 1), np.uint8)


def _printed(card: Plane, coverage: NDArray[np.floating], colour: Plane) -> Plane:
    taken = coverage.astype(np.float32).reshape(-1, 1) @ (1 - colour).astype(np.float32)[None]
    return np.asarray(card * (1 - taken.reshape(card.shape)), np.float32)


def _box(left: float, right: float, top: float, foot: float, tilt: float) -> Plane:
    across, down = _ACROSS + tilt * (_DOWN - HEIGHT / 2), _DOWN - tilt * (_ACROSS - (left + right) / 2)
    inside = np.minimum(np.minimum(across - left, right - across), np.minimum(down - top, foot - down))
    return np.asarray(np.clip(inside + 0.5, 0, 1), np.float32)


def _mark(labels: Plane, first: int, last: int) -> None:
    labels[max(first - 6, 0) : last + 6] = EITHER
    labels[max(first + 2, 0) : last - 1] = 1
