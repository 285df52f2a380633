"""A portrait of nobody: a head modelled as a relief, lit, and given features and hair."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from wirephoto_models.native import cv

Plane = NDArray[np.floating]

SIZE = (420, 540)
# Lengths are in units of half the face's height, measured from between the eyes.
_UNIT = 152
_EYE_LEVEL = 235

_SKIN_TONES = np.array([(246, 208, 184), (226, 176, 140), (188, 132, 94), (138, 92, 62), (92, 60, 44)])
_HAIR_COLOURS = np.array([(30, 24, 22), (58, 40, 30), (104, 70, 42), (168, 128, 76)])
_IRIS_COLOURS = np.array([(52, 32, 20), (88, 56, 28), (84, 100, 66), (84, 116, 142)])
_CLOTH_COLOURS = np.array([(38, 52, 86), (52, 54, 60), (112, 42, 48), (40, 86, 80), (150, 112, 52)])
_LIGHT = np.array([-0.32, -0.42, 0.85])


def draw_face(random: np.random.Generator) -> Image.Image:
    """A head and shoulders of `SIZE`, of any skin tone."""
    return _Sitter(random).draw()


def _within(distance: Plane, softness: float = 0.012) -> Plane:
    """1 where `distance` is positive, fading to 0 across its zero."""
    return np.clip(0.5 + distance / softness, 0, 1)


def _shade(relief: Plane, ambient: float) -> Plane:
    down, across = np.gradient(relief * _UNIT)
    facing = (_LIGHT[2] - across * _LIGHT[0] - down * _LIGHT[1]) / np.sqrt(1 + across**2 + down**2)
    return np.asarray(ambient + (1.06 - ambient) * np.clip(facing, 0, 1))


def _blur(plane: Plane, across: float, down: float) -> Plane:
    return np.asarray(
        cv.GaussianBlur(plane.astype(np.float32), (0, 0), sigmaX=across, sigmaY=down), np.float32
    )


class _Sitter:
    def __init__(self, random: np.random.Generator) -> None:
        self.random = random
        rows, columns = np.indices(SIZE[::-1], dtype=np.float32)
        self.x, self.y = (columns - SIZE[0] / 2) / _UNIT, (rows - _EYE_LEVEL) / _UNIT
        self.aside = np.abs(self.x)
        tone = random.uniform(0, len(_SKIN_TONES) - 1)
        self.skin = np.array([np.interp(tone, range(len(_SKIN_TONES)), c) for c in _SKIN_TONES.T])
        colourings = 4 if tone < 1.5 else 2
        self.hair = _HAIR_COLOURS[random.integers(colourings)]
        self.iris = _IRIS_COLOURS[random.integers(colourings)]
        self.long_hair = random.random() < 0.5
        self.width = random.uniform(0.68, 0.76)
        self.eye_gap = random.uniform(0.29, 0.32)
        self.nose_width = random.uniform(0.115, 0.155)
        self.mouth_level = random.uniform(0.62, 0.66)
        self.pixels = np.asarray((232 - 9 * self.y)[..., None] * (0.96, 0.98, 1.0), np.float32)

    def draw(self) -> Image.Image:
        strands = _blur(self.random.normal(size=self.x.shape), 0.8, 14) * 1.1
        if self.long_hair:
            fall = 1 - (self.aside / (self.width + 0.24)) ** 3 - (np.abs(self.y - 0.25) / 1.32) ** 3
            self._paint(_within(fall + 0.2 * strands, 0.08), self.hair, 0.5 + 0.35 * self.aside + strands)
        self._draw_body()
        self._draw_head()
        self._draw_eyes(strands)
        self._draw_mouth()
        self._draw_hair(strands)
        return Image.fromarray(np.clip(self.pixels, 0, 255).astype(np.uint8))

    def _paint(
        self, cover: Plane, colour: NDArray[np.floating | np.integer] | float, light: Plane | None = None
    ) -> None:
        touched = cover > 0.004
        lit = colour if light is None else light[touched][:, None] * colour
        self.pixels[touched] += cover[touched][:, None] * (lit - self.pixels[touched])

    def _bump(self, aside: float, y: float, width: float, height: float) -> Plane:
        """A pair of soft hills, one on each side of the face."""
        return np.asarray(np.exp(-(((self.aside - aside) / width) ** 2) - ((self.y - y) / height) ** 2))

    def _draw_body(self) -> None:
        x, y, aside = self.x, self.y, self.aside
        neck = 0.56 * self.width + 0.5 * np.maximum(y - 1.05, 0) ** 2
        under_chin = 1 - 0.42 * self._bump(0, 0.98, 0.5, 0.24)
        roundness = 0.9 - 0.1 * x - 0.18 * np.minimum(aside / neck, 1) ** 3
        self._paint(_within(neck - aside) * (y > 0.4), self.skin, under_chin * roundness)
        shoulders = y - 1.02 - 0.36 * aside - 0.05 * aside**5
        neckline = np.hypot(x / 0.47, (y - 1.08) / 0.44) - 1
        folds = 0.05 * np.sin(9 * aside - 3 * y) * np.minimum(aside, 1) - 0.2 * _within(0.14 - neckline, 0.03)
        cloth = _CLOTH_COLOURS[self.random.integers(len(_CLOTH_COLOURS))]
        self._paint(
            _within(shoulders) * _within(neckline, 0.03), cloth, 1.15 - 0.12 * x - 0.3 * shoulders + folds
        )

    def _draw_head(self) -> None:
        x, y, aside, bump = self.x, self.y, self.aside, self._bump
        ear = 1 - np.hypot((aside - self.width + 0.12 * (y - 0.17)) / 0.1, (y - 0.17) / 0.21)
        self._paint(
            _within(ear, 0.1), self.skin * (1, 0.93, 0.92), 0.82 - 0.08 * x - 0.3 * _within(ear - 0.4, 0.4)
        )
        jaw = self.random.uniform(1.6, 2.0)
        power = 2.4 + (jaw - 2.4) * _within(y - 0.3, 0.7)
        inside = 1 - (aside / self.width) ** power - np.abs(y - 0.05) ** 2.5
        relief = (
            0.5 * np.sqrt(np.maximum(inside, 0) + 0.03)
            - 0.06 * bump(self.eye_gap - 0.03, -0.01, 0.17, 0.11)
            + 0.035 * bump(self.eye_gap, 0, 0.11, 0.07)
            + 0.03 * bump(0.38, 0.3, 0.2, 0.18)
            + 0.07 * bump(0, 0.22, 0.075, 0.2)
            + 0.075 * bump(0, 0.36, 0.08, 0.07)
            + 0.04 * bump(self.nose_width - 0.02, 0.39, 0.045, 0.05)
            + 0.035 * bump(0, self.mouth_level - 0.02, 0.24, 0.13)
            + 0.03 * bump(0, 0.9, 0.17, 0.09)
        )
        hollows = (
            0.14 * bump(self.eye_gap - 0.04, -0.02, 0.17, 0.1)
            + 0.55 * bump(0.55 * self.nose_width, 0.425, 0.036, 0.017)
            + 0.12 * bump(0, 0.46, self.nose_width, 0.035)
            + 0.12 * bump(0, self.mouth_level + 0.13, 0.14, 0.035)
        )
        pores = 0.03 * _blur(self.random.normal(size=x.shape), 0.8, 0.8)
        light = _shade(_blur(relief, 1.5, 1.5), 0.42) * (1 - hollows) + pores
        face = _within(inside, 0.03)
        self._paint(face, self.skin, light)
        self._paint(0.2 * face * bump(0.4, 0.34, 0.2, 0.16), self.skin * (1, 0.72, 0.72), light)
        sheen = bump(0, -0.42, 0.3, 0.14) + bump(0, 0.32, 0.04, 0.05) + 0.6 * bump(0.35, 0.2, 0.12, 0.07)
        self._paint(0.13 * face * sheen, 255)

    def _draw_eyes(self, strands: Plane) -> None:
        outwards, y = self.aside - self.eye_gap, self.y
        arch = 1 - (outwards / 0.135) ** 2
        upper, lower = (
            -self.random.uniform(0.046, 0.058) * arch - 0.02 * outwards,
            0.036 * arch - 0.02 * outwards,
        )
        eye = _within(y - upper) * _within(lower - y) * (arch > 0)
        lid_shadow = 1 - 0.4 * np.exp(-np.abs(y - upper) / 0.02)
        self._paint(eye, 0.75 * np.array([236, 230, 226]) + 0.2 * self.skin, lid_shadow * (0.8 + 0.2 * arch))
        radius = np.hypot(outwards, y + 0.012)
        self._paint(eye * _within(0.056 - radius), self.iris, lid_shadow * (1.5 - 300 * radius**2))
        self._paint(eye * _within(0.023 - radius), 12)
        self._paint(
            0.9 * _within(0.009 - np.hypot(self.x - np.sign(self.x) * self.eye_gap + 0.018, y + 0.026)), 255
        )
        span = _within(arch + 0.1, 0.3)
        self._paint(0.9 * span * np.exp(-(((y - upper) / 0.011) ** 2)), np.array([30, 20, 18]))
        self._paint(0.4 * span * np.exp(-(((y - upper + 0.036) / 0.009) ** 2)), self.skin * 0.5)
        self._paint(0.3 * span * np.exp(-(((y - lower) / 0.008) ** 2)), self.skin * 0.5)
        brow = -0.185 + 1.4 * (outwards - 0.01) ** 2
        thickness = self.random.uniform(0.018, 0.03) * np.clip(1 - 3 * outwards, 0.2, 1.2)
        cover = _within(thickness - np.abs(y - brow), 0.025) * _within(0.19 - np.abs(outwards - 0.01), 0.06)
        self._paint(0.85 * cover, self.hair, 0.8 + strands)

    def _draw_mouth(self) -> None:
        across = self.aside / self.random.uniform(0.22, 0.27)
        parting = self.y - self.mouth_level + self.random.uniform(0.018, 0.04) * across**2
        fullness = self.random.uniform(0.055, 0.085) * (1 - across**2)
        bow = 0.75 * fullness * (1 - 0.3 * np.exp(-((across / 0.16) ** 2)))
        lips = _within(parting + bow, 0.02) * _within(fullness - parting, 0.025) * (across < 1)
        light = np.where(parting < 0, 0.8, 0.9 + 0.2 * self._bump(0, self.mouth_level + 0.035, 0.12, 0.025))
        self._paint(0.9 * lips, self.skin * (0.9, 0.64, 0.7), light)
        self._paint(
            0.8 * np.exp(-((parting / 0.008) ** 2)) * _within(1.03 - across, 0.15),
            self.skin * (0.4, 0.25, 0.26),
        )

    def _draw_hair(self, strands: Plane) -> None:
        x, y = self.x, self.y
        parting = self.random.uniform(-0.3, 0.3)
        if self.long_hair:
            hairline = y + 0.7 - 0.3 * np.abs(x - parting) - 0.75 * (self.aside / self.width) ** 6
            crown = 1 - (self.aside / (self.width + 0.18)) ** 2.3 - (np.abs(y + 0.1) / 1.04) ** 2.3
        else:
            hairline = y + 0.62 - 0.06 * np.sin(4 * (x - parting)) - 0.62 * (self.aside / self.width) ** 9
            crown = 1 - (self.aside / (self.width + 0.08)) ** 2.5 - (np.abs(y + 0.34) / 0.78) ** 2.5
        # Strands sweep outwards from the parting.
        sweep = (np.arctan2(x - parting, 1.25 + y - 0.9 * (x - parting) ** 2) * 130 + SIZE[0] / 2).astype(
            np.float32
        )
        along = (np.hypot(x - parting, y + 1.1) * _UNIT).astype(np.float32)
        swept = cv.remap(strands.astype(np.float32), sweep, along, cv.INTER_LINEAR, None, cv.BORDER_REFLECT)
        cover = _within(crown + 0.12 * swept, 0.06) * _within(0.1 * swept - hairline, 0.05)
        self.pixels *= (1 - 0.25 * _blur(cover, 6, 8) * _within(crown))[..., None]
        gloss = 0.5 * np.exp(-(((np.hypot(x + 0.1, y + 0.1) - 0.8) / 0.1) ** 2)) * _within(-0.3 - y, 0.5)
        self._paint(cover, self.hair + 6, 0.78 + gloss + swept)
