"""How far a received picture is from the one that was sent."""

import math

import cv2
import numpy as np
import torch
from numpy.typing import NDArray
from PIL import Image
from torch import Tensor
from torch.nn import functional

from bench.photos.alexnet import read_alexnet, standardise

_BLOCK = 16
_FAINTEST_GRAIN = 0.32
"""In grey levels. Without a floor, any rounding in a perfectly flat sky would count as endless grain."""


def psnr(original: Image.Image, received: Image.Image) -> float:
    error = np.mean(np.square(np.asarray(original, np.float64) - np.asarray(received, np.float64)))
    return 10 * math.log10(255**2 / max(float(error), 1e-9))


def grain(original: Image.Image, received: Image.Image) -> float:
    """Fine texture as a multiple of the original's, in the tenth of the blocks where that has least."""
    truth, found = _block_texture(original), _block_texture(received)
    smoothest = np.argsort(truth)[: max(len(truth) // 10, 1)]
    return math.sqrt(found[smoothest].mean()) / max(math.sqrt(truth[smoothest].mean()), _FAINTEST_GRAIN)


def _block_texture(image: Image.Image) -> NDArray[np.float64]:
    """For each whole block, the mean square of the grey picture less its Gaussian blur."""
    grey = np.asarray(image.convert("L"), np.float64)
    rows, columns = (side // _BLOCK for side in grey.shape)
    fine = (grey - cv2.GaussianBlur(grey, (0, 0), 1))[: rows * _BLOCK, : columns * _BLOCK]
    return np.asarray(np.square(fine).reshape(rows, _BLOCK, columns, _BLOCK).mean(axis=(1, 3))).ravel()


class Lpips:
    """LPIPS 0.1 on AlexNet, which training never sees. Lower is closer."""

    def __init__(self) -> None:
        self._layers, self._weights = read_alexnet()

    def __call__(self, original: Image.Image, received: Image.Image) -> float:
        pixels = torch.from_numpy(np.stack([np.asarray(original), np.asarray(received)]))
        x: Tensor = standardise(pixels.permute(0, 3, 1, 2) / 255)
        distance = 0.0
        for number, ((kernel, bias), weights) in enumerate(zip(self._layers, self._weights, strict=True)):
            if number in (1, 2):
                x = functional.max_pool2d(x, 3, 2)
            x = functional.conv2d(x, kernel, bias, 4 if number == 0 else 1, 2 if number < 2 else 1).relu_()
            unit = x / (x.square().sum(1, keepdim=True).sqrt() + 1e-10)
            distance += float(((unit[0] - unit[1]).square() * weights[0]).sum(0).mean())
        return distance
