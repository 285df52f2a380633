"""Pieces of imaginary cards, with a portrait printed on most of them."""

import string
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import yuface
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont, ImageOps

from wirephoto.specimen.face import draw_face
from wirephoto_models.faces import local_contrast

Plane = NDArray[np.float32]

SIDE = 80
_HEAD_SIDE = 160
_HEAD_FACE = 56
_PAPER_SIDE = 192
_DRAWN_HEADS = 24


@dataclass(frozen=True)
class Head:
    """A square whose middle is a face `_HEAD_FACE` high."""

    grey: Plane
    known: Plane
    """1 where the square was within its photo."""
    aspect: float


def label_pictures(paths: Sequence[Path], random: np.random.Generator) -> tuple[list[Head], list[Plane]]:
    """The frontal heads that YuNet finds, and the pictures in which it finds nobody."""
    heads: list[Head] = []
    empty = []
    for picture in _pictures(paths, random):
        rgb, grey = np.asarray(picture), np.asarray(picture.convert("L"), np.float32)
        confidences, boxes, landmarks = yuface.detect(np.ascontiguousarray(rgb[..., ::-1]), conf=0.4)
        if not len(boxes):
            empty.append(np.asarray(ImageOps.fit(picture.convert("L"), (_PAPER_SIDE,) * 2), np.float32))
        for confidence, box, marks in zip(
            confidences, boxes.astype(np.int16), landmarks.astype(np.int16), strict=True
        ):
            x, y, width, height = box.astype(float)
            left_eye, right_eye, nose = marks.reshape(-1, 2)[:3].astype(float)
            apart, rise = right_eye - left_eye
            frontal = abs(rise) < 0.25 * apart and abs(nose[0] - left_eye[0] - apart / 2) < 0.3 * apart
            if confidence > 80 and height > 22 and frontal:
                # YuNet's box starts at the hairline.
                heads.append(_head(grey, (x + width / 2, y + 0.6 * height), width, 0.8 * height))
    return heads, empty


def _pictures(paths: Sequence[Path], random: np.random.Generator) -> Iterator[Image.Image]:
    for path in paths:
        with Image.open(path) as picture:
            # Portraits are square, and YuNet does best on faces that are not huge.
            picture.thumbnail((176, 176) if picture.width == picture.height else (416, 416))
            yield picture.convert("RGB")
    for _ in range(_DRAWN_HEADS):
        yield draw_face(random).reduce(3)


def _head(grey: Plane, centre: tuple[float, float], width: float, height: float) -> Head:
    scale = _HEAD_FACE / height
    matrix = np.column_stack([scale * np.eye(2), _HEAD_SIDE / 2 - scale * np.array(centre)])
    size = (_HEAD_SIDE, _HEAD_SIDE)
    square = cv2.warpAffine(grey, matrix, size, borderMode=cv2.BORDER_REPLICATE)
    known = cv2.warpAffine(np.ones_like(grey), matrix, size)
    return Head(np.asarray(square, np.float32), np.asarray(known, np.float32), width / height)


def printed_paper(random: np.random.Generator) -> Plane:
    """Text, rules, rings and emblems, at the scale at which the network sees a card."""
    side = 3 * _PAPER_SIDE
    page = Image.fromarray(random.integers(170, 256, (4, 4), np.uint8)).resize((side, side))
    draw = ImageDraw.Draw(page)
    for _ in range(random.integers(4, 24)):
        x, y, width, height = (*random.integers(0, side, 2), *random.integers(10, 170, 2))
        shape = (draw.ellipse, draw.rectangle)[random.integers(2)]
        fill = int(random.integers(256)) if random.random() < 0.3 else None
        shape((x, y, x + width, y + height), fill, int(random.integers(230)), int(random.integers(1, 7)))
    for _ in range(random.integers(8, 40)):
        text = "".join(
            random.choice(list(string.ascii_letters + string.digits + "  <<.."), random.integers(1, 18))
        )
        font = ImageFont.load_default(int(random.choice([10, 14, 18, 22, 28, 36, 70])))
        place = tuple(random.integers(-40, side, 2).tolist())
        draw.text(place, text, int(random.integers(140)), font, stroke_width=int(random.integers(2)))
    return np.asarray(page.reduce(3), np.float32)


def sample(
    random: np.random.Generator, heads: Sequence[Head], papers: Sequence[Plane]
) -> tuple[Plane, tuple[float, float, float, float]]:
    """The network's input, and the upright face's centre, width and height. The height is 0 for none."""
    paper = _piece(random, papers)
    face = (0.0, 0.0, 0.0, 0.0)
    if random.random() < 0.85:
        head = heads[int(random.integers(len(heads)))]
        height = float(np.exp(random.uniform(np.log(13), np.log(60))))
        stretch, centre = random.uniform(0.88, 1.12), random.uniform(20, SIDE - 20, 2)
        # Faces that are not upright count as none, so the network also tells which way up a card is.
        turn = random.choice([0, 180, 90, 270], p=[0.8, 0.16, 0.02, 0.02])
        grey, cover = _placed(random, head, centre, height / _HEAD_FACE, stretch, turn + random.normal(0, 4))
        grey[:] = 255 * np.clip(grey / 255, 0, 1) ** 2 ** random.uniform(-1.1, 1.0)
        grey += (255 - grey) * random.uniform(0, 0.75) ** 2
        # Security print often runs on across the portrait.
        grey *= 1 - random.random() ** 2 * 0.6 * (1 - _piece(random, papers) / 255)
        paper = paper + cover * (grey - paper)
        if turn == 0:
            face = (centre[0], centre[1], height * head.aspect * stretch, height)
    light = cv2.resize(random.uniform(0.7, 1.15, (3, 3)).astype(np.float32), (SIDE, SIDE))
    seen = cv2.GaussianBlur(paper * light * random.uniform(0.5, 1.2), (5, 5), random.uniform(0.2, 0.9))
    noise = random.uniform(0, 2.5) * random.standard_normal((SIDE, SIDE), np.float32)
    return local_contrast(np.clip(seen + noise, 0, 255)), face


def _piece(random: np.random.Generator, papers: Sequence[Plane]) -> Plane:
    x, y = random.integers(_PAPER_SIDE - SIDE, size=2)
    piece = papers[int(random.integers(len(papers)))][y : y + SIDE, x : x + SIDE]
    return piece[:, :: random.choice([1, -1])]


def _placed(
    random: np.random.Generator,
    head: Head,
    centre: NDArray[np.float64],
    scale: float,
    stretch: float,
    degrees: float,
) -> tuple[Plane, Plane]:
    """The head, moved into place, and how much it covers the paper: framed, or cut out round the hair."""
    cover = np.zeros_like(head.known)
    middle = _HEAD_SIDE // 2
    across, above, below = (
        int(_HEAD_FACE * random.uniform(*span)) for span in ((0.6, 1.2), (0.9, 1.4), (0.6, 1.3))
    )
    if random.random() < 0.6:
        cover[middle - above : middle + below, middle - across : middle + across] = 1
    else:
        cv2.ellipse(cover, (middle, middle - 10), (int(0.6 * across) + 14, 54), 0, 0, 360, (1,), -1)
        cover[middle:, middle - 20 : middle + 20] = 1
    turn = cv2.getRotationMatrix2D((0, 0), degrees, scale)[:, :2] * (stretch * random.choice([1, -1]), 1)
    matrix = np.column_stack([turn, centre - turn @ (middle, middle)])
    smooth = cv2.blur(head.grey, (max(1, round(0.8 / scale)),) * 2)
    grey, cover = (
        np.asarray(cv2.warpAffine(plane, matrix, (SIDE, SIDE)), np.float32)
        for plane in (smooth, cover * head.known)
    )
    return np.asarray(grey, np.float32), np.asarray(cover, np.float32)
