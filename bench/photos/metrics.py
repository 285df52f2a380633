"""How far a received picture is from the one that was sent."""

import math

import numpy as np
import torch
from PIL import Image
from torch import Tensor
from torch.nn import functional

from wirephoto_training.restoration.pretrained import read_network, standardise


def psnr(original: Image.Image, received: Image.Image) -> float:
    error = np.mean(np.square(np.asarray(original, np.float64) - np.asarray(received, np.float64)))
    return 10 * math.log10(255**2 / max(float(error), 1e-9))


class Lpips:
    """LPIPS 0.1 on AlexNet, which training never sees. Lower is closer."""

    def __init__(self) -> None:
        self._layers, self._weights = read_network("alexnet")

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
