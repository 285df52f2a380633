"""VGG16's first ten layers, thinned to a seventh of their cost so that a CPU can train against them."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from wirephoto_training.restoration.pretrained import Layer, standardise

_STAGES = ((16, 32), (48, 64), (96, 96, 128), (160, 160, 192))
"""The channels kept in each layer, of 64, 128, 256 and 512."""
WIDTHS = tuple(stage[-1] for stage in _STAGES)


class ThinVgg(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.stages = nn.ModuleList()
        inputs = 3
        for widths in _STAGES:
            stage = nn.Sequential()
            for width in widths:
                stage.extend([nn.Conv2d(inputs, width, 3, padding=1), nn.ReLU(inplace=True)])
                inputs = width
            self.stages.append(stage.append(nn.MaxPool2d(2)))
        self.requires_grad_(False)

    def forward(self, images: Tensor) -> list[Tensor]:
        """Unit-length features at 1/2 to 1/16. Taken after pooling, they let texture shift a little."""
        x = standardise(images)
        features = []
        for stage in self.stages:
            x = stage(x)
            features.append(x * (x.square().sum(1, keepdim=True) + 1e-2).rsqrt())
        return features

    def imitate(self, vgg: list[Layer], samples: Tensor) -> None:
        """Keep each layer's most telling channels, and fold into the next what they say of the others."""
        full = thin = standardise(samples)
        layers = iter(vgg)
        for module in self.modules():
            if isinstance(module, nn.MaxPool2d):
                full, thin = module(full), module(thin)
            elif isinstance(module, nn.Conv2d):
                weight, bias = (each.to(samples.device) for each in next(layers))
                full_from_thin = _regression(thin, full)
                full = functional.conv2d(full, weight, bias, padding=1).relu_()
                kept = _most_telling(full, module.out_channels)
                module.weight.copy_(torch.einsum("oihw,ti->othw", weight[kept], full_from_thin))
                module.get_parameter("bias").copy_(bias[kept])
                thin = module(thin).relu_()


def _products(left: Tensor, right: Tensor) -> Tensor:
    return torch.einsum("nahw,nbhw->ab", left, right).double()


def _regression(known: Tensor, wanted: Tensor) -> Tensor:
    gram = _products(known, known)
    gram.diagonal().add_(1e-5 * gram.diagonal().mean())
    solution: Tensor = torch.linalg.solve(gram, _products(known, wanted))
    return solution.float()


def _most_telling(activations: Tensor, count: int) -> list[int]:
    """Greedily, the channels that explain most of what is still unexplained in all."""
    gram = _products(activations, activations)
    floor = 1e-6 * gram.diagonal().mean()
    kept = []
    for _ in range(count):
        best = int((gram.square().sum(0) / (gram.diagonal() + floor)).argmax())
        kept.append(best)
        gram = gram - torch.outer(gram[best], gram[best]) / (gram[best, best] + floor)
    return kept
