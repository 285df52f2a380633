"""What a generator is asked to minimise."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.nn.utils import parametrizations, parametrize

from wirephoto_training.restoration.features import LossNetwork
from wirephoto_training.restoration.pairs import Batch

TEXTURE_WEIGHT = 1.0
ADVERSARIAL_WEIGHT = 0.1

_LUMA = (0.299, 0.587, 0.114)
_FAINTEST_TEXTURE = 0.25 / 255
"""About what rounding to whole grey levels leaves."""


class PixelLoss(nn.Module):
    """Square error as a share of the plain decode's, so that a decibel counts the same on every picture."""

    def forward(self, restored: Tensor, batch: Batch) -> Tensor:
        return ((restored - batch.original).square().mean((1, 2, 3)) / (batch.error + 1e-4)).mean()


def excess_texture(restored: Tensor, original: Tensor) -> Tensor:
    """The mean square of the octaves by which a block has more fine texture than its original.

    As a ratio, faint grain in a clear sky costs much, and the same grain in grass nothing. Less is free.
    """
    made, real = (
        functional.avg_pool2d(_fine_detail(each).square(), 8) + _FAINTEST_TEXTURE**2
        for each in (restored, original)
    )
    return ((made / real).log2() / 2).relu().square().mean()


def _fine_detail(images: Tensor) -> Tensor:
    grey = (images * images.new_tensor(_LUMA)[:, None, None]).sum(1, keepdim=True)
    blurred = functional.pad(grey, (2, 2, 2, 2), "reflect")
    for _ in range(4):  # a binomial blur, whose deviation is one pixel
        blurred = functional.avg_pool2d(blurred, 2, 1)
    return grey - blurred


class Discriminator(nn.Module):
    """Judges patches of three sizes. It is handed pretrained features, so it need not first learn to see."""

    def __init__(self, widths: Sequence[int]) -> None:
        super().__init__()
        norm = parametrizations.spectral_norm
        self.pixels = nn.Sequential(
            norm(nn.Conv2d(3, 24, 4, 2, padding=1)),
            nn.LeakyReLU(0.2),
            norm(nn.Conv2d(24, 32, 4, 2, padding=1)),
        )
        self.levels = nn.ModuleList(
            [
                norm(nn.Conv2d(32 + widths[0], 48, 3, padding=1)),
                norm(nn.Conv2d(48 + widths[1], 64, 4, 2, padding=1)),
                norm(nn.Conv2d(64 + widths[2], 64, 3, padding=1)),
            ]
        )
        self.verdicts = nn.ModuleList(nn.Conv2d(width, 1, 1) for width in (48, 64, 64))

    def forward(self, images: Tensor, features: list[Tensor]) -> list[Tensor]:
        detail = images - functional.avg_pool2d(images, 3, 1, 1, count_include_pad=False)
        x = functional.leaky_relu(self.pixels(16 * detail), 0.2)
        verdicts = []
        for level, verdict, seen in zip(self.levels, self.verdicts, features[:3], strict=True):
            beside = seen if seen.shape[2:] == x.shape[2:] else functional.interpolate(seen, x.shape[2:])
            x = functional.leaky_relu(level(torch.cat([x, 6 * beside], 1)), 0.2)
            verdicts.append(verdict(x).float())
        return verdicts


class GanLoss(nn.Module):
    """Pixel, perceptual, texture and relativistic adversarial loss, and a penalty on excess texture."""

    def __init__(
        self, network: LossNetwork, device: torch.device, fidelity: float, smoothness: float
    ) -> None:
        """`fidelity` weighs the pixel loss, and `smoothness` the penalty."""
        super().__init__()
        self.pixel = PixelLoss()
        self.discriminator = Discriminator(
            [x.shape[1] for x in network(torch.zeros(1, 3, 32, 32, device=device))]
        )
        self._network = network
        self._fidelity = fidelity
        self._smoothness = smoothness

    def forward(self, restored: Tensor, batch: Batch) -> Tensor:
        """The generator's loss. The same pass leaves the discriminator's gradients on its parameters."""
        made, real = self._network(restored), self._network(batch.original)
        differences = [a - b for a, b in zip(made, real, strict=True)]
        perceptual = sum(map(_mean_square_length, differences))
        # Averages over 16 pixels ask for the right kind of texture without asking where each grain lies.
        texture = sum(
            _mean_square_length(functional.avg_pool2d(each, max(16 * each.shape[2] // restored.shape[2], 1)))
            for each in differences[:3]
        )
        with parametrize.cached():
            on_made = self.discriminator(restored, made)
            on_real = self.discriminator(batch.original, real)
        # Each patch is compared with its own original, so what the picture shows cancels out.
        leads = [a - b for a, b in zip(on_real, on_made, strict=True)]
        judging = torch.stack([functional.softplus(-lead).mean() for lead in leads]).mean()
        fooling = torch.stack([functional.softplus(lead).mean() for lead in leads]).mean()
        torch.autograd.backward(judging, inputs=list(self.discriminator.parameters()), retain_graph=True)
        loss: Tensor = self._fidelity * self.pixel(restored, batch) + perceptual
        loss = loss + self._smoothness * excess_texture(restored, batch.original)
        return loss + TEXTURE_WEIGHT * texture + ADVERSARIAL_WEIGHT * fooling


def _mean_square_length(vectors: Tensor) -> Tensor:
    return vectors.square().mean(dtype=torch.float32) * vectors.shape[1]
