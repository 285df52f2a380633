"""Giving faces more of a photo's bytes: each is coded apart, and shown over the scene through an oval."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFilter

from wirephoto.photo.payload import MOST_PATCHES, PATCH_UNIT, Patch
from wirephoto.photo.search import best_layer, usual_bytes
from wirephoto.results import Box
from wirephoto_models.photo_faces import POSSIBLE, SURE, find_photo_faces
from wirephoto_models.restoration import Size
from wirephoto_models.runtime import ModelError

_LEAST_HEIGHT = 20
"""Pixels from brows to chin. A smaller face is taken for a passer-by's, and gets no extra bytes."""
_LEAST_HEIGHT_SHARE = 0.055
"""The same limit, as a share of the photo's longer side."""
_WEIGHT = 3.5
"""A face claims this many times the bytes that it would get as a part of the scene."""
_FEWEST_BYTES = 60
"""A smaller patch would spend most of its bytes on headers."""
_ENOUGH_BYTES = 520
"""With this many a face is reliably recognised, so more would be better spent on the scene."""
_LEAST_RAISE = 1.3
"""A patch repeats headers and its rim, so a smaller raise would leave the face no better."""
_MOST_SHARE = 0.6
"""Of the budget, for all faces together."""
_FEATURES = np.array([(0.04, 0.24), (0.96, 0.98)])
"""From brows to chin, as corners within the finder's box. Forehead and hair would take a third more bytes."""
_WHOLE_FACE = np.array([(-0.06, -0.05), (1.06, 1.05)])
_RIM = 0.15
"""The oval fades in over this share of its radius."""


def possible_faces(image: Image.Image) -> list[Box]:
    """A box round all that may be a face. Raises ModelError."""
    return _boxes(image, POSSIBLE, _WHOLE_FACE)


def _boxes(image: Image.Image, confidence: float, part: NDArray[np.float64]) -> list[Box]:
    """In whole patch units, within the picture."""
    boxes = []
    limit = np.array(image.size) // PATCH_UNIT
    for face in find_photo_faces(image, confidence):
        corners = part * face.box[2:] + face.box[:2]
        start, end = np.rint(corners / PATCH_UNIT).astype(int).clip(0, limit) * PATCH_UNIT
        if (end > start).all():
            x, y, width, height = map(int, (*start, *(end - start)))
            boxes.append((x, y, width, height))
    return boxes


def code_faces(image: Image.Image, budget: int) -> list[Patch]:
    """Patches for the largest faces, where they would otherwise get too few bytes. Largest first."""
    try:
        boxes = _boxes(image, SURE, _FEATURES)
    except ModelError:  # a sender whose network will not run can still send
        return []
    least = max(_LEAST_HEIGHT, _LEAST_HEIGHT_SHARE * max(image.size))
    boxes = sorted((box for box in boxes if box[3] >= least), key=lambda box: -box[3])[:MOST_PATCHES]
    if not boxes or _MOST_SHARE * budget < _FEWEST_BYTES:
        return []
    crops = [_face_alone(image, box) for box in boxes]
    usual = usual_bytes(image, budget, crops)
    claimed = _WEIGHT * sum(usual)
    share = min(claimed / (claimed + max(budget - sum(usual), 0)), _MOST_SHARE)
    granted = [min(int(share * budget * each / sum(usual)), _ENOUGH_BYTES) for each in usual]
    return [
        Patch(box[:2], best_layer(crop, own))
        for box, crop, before, own in zip(boxes, crops, usual, granted, strict=True)
        if own >= max(_LEAST_RAISE * before, _FEWEST_BYTES)
    ]


def without_faces(image: Image.Image, patches: Sequence[Patch]) -> Image.Image:
    """The scene, smoothed where patches will hide it, so that nothing is paid for twice."""
    scene = image.copy()
    for patch in patches:
        scene.paste(_smoothed(_crop(image, patch.box)), patch.corner, oval(patch.layer.size, 1 - _RIM))
    return scene


def oval(size: Size, radius: float = 1) -> Image.Image:
    """A mask between an ellipse and a rectangle. At radius 1 it fades out just at the box's sides."""
    across, down = (np.abs((2 * np.arange(side) + 1) / side - 1) ** 3 for side in size)
    opacity = (radius - np.cbrt(across + down[:, None])) / _RIM
    return Image.fromarray(np.rint(255 * opacity.clip(0, 1)).astype(np.uint8))


def _face_alone(image: Image.Image, box: Box) -> Image.Image:
    """Its corners never show, so they are smoothed too."""
    crop = _crop(image, box)
    return Image.composite(crop, _smoothed(crop), oval(crop.size, 1 + _RIM / 2))


def _crop(image: Image.Image, box: Box) -> Image.Image:
    x, y, width, height = box
    return image.crop((x, y, x + width, y + height))


def _smoothed(crop: Image.Image) -> Image.Image:
    return crop.filter(ImageFilter.GaussianBlur(max(crop.size) / 10))
