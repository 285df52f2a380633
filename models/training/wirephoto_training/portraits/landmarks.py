"""Training the network that places the eyes and the mouth."""

from collections.abc import Sequence
from pathlib import Path

import cv2
import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from wirephoto_models.faces import local_contrast
from wirephoto_models.landmarks import SIDE, USUAL, Landmarks, view_of
from wirephoto_training.faces.samples import printed_paper
from wirephoto_training.portraits.fitting import export, fit
from wirephoto_training.portraits.heads import Head

Plane = NDArray[np.float32]

_BATCH = 48
_PAPERS = 30
_EYES_APART = 22
"""As `find_landmarks` scales a face before it looks."""


def network() -> nn.Module:
    def layer(inputs: int, outputs: int, stride: int = 1) -> list[nn.Module]:
        return [nn.Conv2d(inputs, outputs, 3, stride, 1, bias=False), nn.BatchNorm2d(outputs), nn.ReLU()]

    return nn.Sequential(
        *layer(1, 16, stride=2),
        *layer(16, 32, stride=2),
        *layer(32, 32),
        *layer(32, 32, stride=2),
        *layer(32, 32),
        nn.Flatten(),
        nn.Linear(32 * (SIDE // 8) ** 2, 48),
        nn.ReLU(),
        nn.Linear(48, USUAL.size),
    )


def train_landmarks(heads: Sequence[Head], steps: int, checkpoint: Path, output: Path) -> None:
    random = np.random.default_rng(0)
    torch.manual_seed(0)
    greys = [_scaled_grey(head) for head in heads]
    papers = [np.asarray(printed_paper(random) / 255, np.float32) for _ in range(_PAPERS)]
    model = network().to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def loss() -> Tensor:
        chosen = random.integers(len(greys), size=_BATCH)
        views, offsets = zip(*(_sample(random, *greys[int(place)], papers) for place in chosen), strict=True)
        answer = model(torch.from_numpy(np.stack(views)[:, None]))
        wanted = torch.from_numpy(np.stack(offsets)).flatten(1).float()
        return nn.functional.smooth_l1_loss(answer, wanted, beta=0.3)

    fit(model, loss, steps, 4e-3, checkpoint)
    export(model, {"contrast": (2, 1, SIDE, SIDE)}, ["offsets"], output)


def _scaled_grey(head: Head) -> tuple[Plane, Landmarks]:
    grey = cv2.cvtColor(head.rgb, cv2.COLOR_RGB2GRAY).astype(np.float32) / 255
    size = np.round(np.array(grey.shape[::-1]) * _EYES_APART / head.eyes_apart).astype(int)
    small = np.asarray(cv2.resize(grey, size.tolist(), interpolation=cv2.INTER_AREA), np.float32)
    return small, (head.landmarks + 0.5) * size / grey.shape[::-1] - 0.5


def _sample(
    random: np.random.Generator, grey: Plane, landmarks: Landmarks, papers: Sequence[Plane]
) -> tuple[Plane, Landmarks]:
    """A view that is off by as much as a first look or by as little as a last, and how far off it is."""
    off = random.choice([0.5, 1.2, 2.4])
    matrix = view_of(landmarks + off * (random.normal(0, 0.9, (3, 2)) + random.normal(0, 0.8, 2)))
    stretch = np.eye(2) + random.normal(0, 0.04, (2, 2))
    matrix[:, 2] += matrix[:, :2] @ (np.eye(2) - stretch) @ USUAL.mean(0)
    matrix[:, :2] = matrix[:, :2] @ stretch
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    view = cv2.warpAffine(grey, matrix, (SIDE, SIDE), flags=flags, borderMode=cv2.BORDER_REPLICATE)
    offsets = (landmarks - matrix[:, 2]) @ np.linalg.inv(matrix[:, :2]).T - USUAL
    if random.random() < 0.5:
        view, offsets = view[:, ::-1], offsets[[1, 0, 2]] * (-1, 1)
    view = np.maximum(view, 0) ** np.float32(2 ** random.uniform(-1.1, 1.0))
    view += (1 - view) * np.float32(random.uniform(0, 0.8) ** 2)
    paper, (x, y) = papers[int(random.integers(len(papers)))], random.integers(len(papers[0]) - SIDE, size=2)
    view *= 1 - random.random() ** 3 * 0.6 * (1 - paper[y : y + SIDE, x : x + SIDE])
    view *= cv2.resize(random.uniform(0.7, 1.15, (3, 3)).astype(np.float32), (SIDE, SIDE))
    seen = cv2.GaussianBlur(view * random.uniform(110, 270), (7, 7), 0.2 + 1.2 * random.random() ** 2)
    noise = random.uniform(0, 2.5) * random.standard_normal((SIDE, SIDE), np.float32)
    return local_contrast(np.clip(seen + noise, 0, 255)), offsets
