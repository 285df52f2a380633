"""What a generator is asked to minimise."""

import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.nn.utils import parametrizations, parametrize

from wirephoto_training.restoration.features import WIDTHS, ThinVgg
from wirephoto_training.restoration.pairs import Batch

PIXEL_WEIGHT = 0.2
TEXTURE_WEIGHT = 1.0
ADVERSARIAL_WEIGHT = 0.1


class PixelLoss(nn.Module):
    """Square error as a share of the plain decode's, so that a decibel counts the same on every picture."""

    def forward(self, restored: Tensor, batch: Batch) -> Tensor:
        return ((restored - batch.original).square().mean((1, 2, 3)) / (batch.error + 1e-4)).mean()


class Discriminator(nn.Module):
    """Judges patches of three sizes. It is handed VGG's features, so it need not first learn to see."""

    def __init__(self) -> None:
        super().__init__()
        norm = parametrizations.spectral_norm
        self.pixels = norm(nn.Conv2d(3, 24, 4, 2, padding=1))
        self.levels = nn.ModuleList(
            [
                norm(nn.Conv2d(24 + WIDTHS[0], 48, 4, 2, padding=1)),
                norm(nn.Conv2d(48 + WIDTHS[1], 64, 4, 2, padding=1)),
                norm(nn.Conv2d(64 + WIDTHS[2], 64, 3, padding=1)),
            ]
        )
        self.verdicts = nn.ModuleList(nn.Conv2d(width, 1, 1) for width in (48, 64, 64))

    def forward(self, images: Tensor, features: list[Tensor]) -> list[Tensor]:
        detail = images - functional.avg_pool2d(images, 3, 1, 1, count_include_pad=False)
        x = functional.leaky_relu(self.pixels(16 * detail), 0.2)
        verdicts = []
        for level, verdict, seen in zip(self.levels, self.verdicts, features[:3], strict=True):
            x = functional.leaky_relu(level(torch.cat([x, 6 * seen], 1)), 0.2)
            verdicts.append(verdict(x))
        return verdicts


class GanLoss(nn.Module):
    """Pixel, perceptual, texture and relativistic adversarial loss."""

    def __init__(self) -> None:
        super().__init__()
        self.pixel = PixelLoss()
        self.vgg = ThinVgg()
        self.discriminator = Discriminator()

    def forward(self, restored: Tensor, batch: Batch) -> Tensor:
        """The generator's loss. The same pass leaves the discriminator's gradients on its parameters."""
        made, real = self.vgg(restored), self.vgg(batch.original)
        differences = [a - b for a, b in zip(made, real, strict=True)]
        perceptual = sum(map(_mean_square_length, differences))
        # Averages over 16 pixels ask for the right kind of texture without asking where each grain lies.
        texture = sum(
            _mean_square_length(functional.avg_pool2d(difference, window))
            for difference, window in zip(differences[:3], (8, 4, 2), strict=True)
        )
        with parametrize.cached():
            on_made = self.discriminator(restored, made)
            on_real = self.discriminator(batch.original, real)
        # Each patch is compared with its own original, so what the picture shows cancels out.
        leads = [a - b for a, b in zip(on_real, on_made, strict=True)]
        judging = torch.stack([functional.softplus(-lead).mean() for lead in leads]).mean()
        fooling = torch.stack([functional.softplus(lead).mean() for lead in leads]).mean()
        torch.autograd.backward(judging, inputs=list(self.discriminator.parameters()), retain_graph=True)
        loss: Tensor = PIXEL_WEIGHT * self.pixel(restored, batch) + perceptual
        return loss + TEXTURE_WEIGHT * texture + ADVERSARIAL_WEIGHT * fooling


def _mean_square_length(vectors: Tensor) -> Tensor:
    return vectors.square().mean() * vectors.shape[1]
