"""The restoring networks: each is one trunk with a head for every scale, and predicts a correction."""

from collections.abc import Callable
from typing import Literal

import torch
from torch import Tensor, nn
from torch.nn import functional

from wirephoto_models.restoration import GRID_PERIODS, SCALES

Architecture = Literal["compact", "large", "residual", "rrdb"]

_OUTPUT_GAIN = 0.05
"""Corrections are a few grey levels; this keeps the activations behind them near 1."""


def _convolution(inputs: int, outputs: int, gain: float = 1.0) -> nn.Conv2d:
    layer = nn.Conv2d(inputs, outputs, 3, padding=1)
    nn.init.normal_(layer.weight, std=gain / (9 * inputs) ** 0.5)
    return layer


class Block(nn.Module):
    """A residual block without batch normalisation."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.first = _convolution(width, width)
        self.second = _convolution(width, width, gain=0.3)

    def forward(self, x: Tensor) -> Tensor:
        return torch.add(self.second(self.first(x).relu_()), x)


class DenseBlock(nn.Module):
    def __init__(self, width: int, growth: int = 32) -> None:
        super().__init__()
        self.layers = nn.ModuleList(_convolution(width + n * growth, growth, gain=0.3) for n in range(4))
        self.merge = _convolution(width + 4 * growth, width, gain=0.3)

    def forward(self, x: Tensor) -> Tensor:
        features = x
        for layer in self.layers:
            features = torch.cat([features, functional.leaky_relu(layer(features), 0.2)], 1)
        return torch.add(x, self.merge(features), alpha=0.2)


class Rrdb(nn.Module):
    """ESRGAN's residual-in-residual dense block (Wang et al., 2018)."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.blocks = nn.Sequential(*(DenseBlock(width) for _ in range(3)))

    def forward(self, x: Tensor) -> Tensor:
        return x.lerp(self.blocks(x), 0.2)


class Grain(nn.Module):
    """Adds noise as strongly as the features ask for it: the raw material of texture."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.strength = nn.Conv2d(width, width, 1)
        nn.init.normal_(self.strength.weight, std=0.1 / width**0.5)

    def forward(self, x: Tensor, noise: Tensor) -> Tensor:
        channels, planes = x.shape[1], noise.shape[1]
        # Rounded up without a negative number, which ONNX would divide the other way.
        repeated = noise.repeat(1, (channels + planes - 1) // planes, 1, 1)[:, :channels]
        return torch.add(x, self.strength(x) * repeated.to(x.dtype))


class Generator(nn.Module):
    """What the architectures share. The trunk works at 1/`stride` of the input's resolution."""

    def __init__(self, width: int, stride: int) -> None:
        super().__init__()
        self.stride = stride
        self.stem = nn.Conv2d(3, width, 3 * stride, stride, padding=stride, padding_mode="replicate")
        self.condition = nn.Conv2d(2, width, 1)
        self.grid = nn.Conv2d(2 * len(GRID_PERIODS), width, stride, stride, bias=False)
        nn.init.zeros_(self.grid.weight)
        # Heads start at zero, so an untrained network gives the plain decode.
        self.heads = nn.ModuleDict({f"x{s}": _convolution(width, 3 * (s * stride) ** 2, 0) for s in SCALES})
        with torch.no_grad():
            for head in self.heads.children():
                head.get_parameter("bias").zero_()
            # Edges are faint beside brightness, so most filters start blind to it and amplified.
            edges = self.stem.weight[width // 8 :]
            edges.sub_(edges.mean((2, 3), keepdim=True)).mul_(4)

    def trunk(self, x: Tensor, noise: Tensor | None) -> Tensor:
        raise NotImplementedError

    def forward(
        self, image: Tensor, condition: Tensor, grid: Tensor, noise: Tensor | None, scale: int
    ) -> Tensor:
        """`noise` is None for a faithful network."""
        device = image.device.type
        with torch.autocast(device, enabled=False):  # bfloat16 would round the faint edges away
            x = self.stem(4 * image - 2) + self.condition(2 * condition - 1) + self.grid(grid)
        if torch.is_autocast_enabled(device):
            x = x.bfloat16()
        correction = self.heads[f"x{scale}"](self.trunk(x, noise)).float() * _OUTPUT_GAIN
        return functional.pixel_shuffle(correction, scale * self.stride)


class Compact(Generator):
    """A two-level U-Net at half and quarter resolution: coding errors are wide, and so is its view."""

    def __init__(self, fine: int = 32, coarse: int = 64) -> None:
        super().__init__(fine, stride=2)
        self.fine_in = Block(fine)
        self.down = nn.Conv2d(fine, coarse, 4, 2, padding=1)
        self.coarse_in = nn.Sequential(Block(coarse), Block(coarse))
        self.middle: nn.Module = nn.Identity()
        self.coarse_grain = Grain(coarse)
        self.coarse_out = Block(coarse)
        self.up = nn.Conv2d(coarse, fine, 1)
        self.fine_grain = Grain(fine)
        self.fine_out = nn.Sequential(Block(fine), Block(fine))

    def trunk(self, x: Tensor, noise: Tensor | None) -> Tensor:
        fine = self.fine_in(x)
        coarse = self.middle(self.coarse_in(self.down(fine)))
        if noise is not None:
            coarse = self.coarse_grain(coarse, functional.pixel_unshuffle(noise[:, :4], 4))
        fine = fine + functional.interpolate(self.up(self.coarse_out(coarse)), scale_factor=2.0)
        if noise is not None:
            fine = self.fine_grain(fine, functional.pixel_unshuffle(noise, 2))
        features: Tensor = self.fine_out(fine)
        return features


class Context(nn.Module):
    """Residual blocks at half the resolution of its input, which double the view for little work."""

    def __init__(self, width: int, count: int) -> None:
        super().__init__()
        self.down = nn.Conv2d(width, width, 2, 2)
        self.blocks = nn.Sequential(*(Block(width) for _ in range(count)))
        self.up = nn.Conv2d(width, width, 1)

    def forward(self, x: Tensor) -> Tensor:
        return torch.add(x, functional.interpolate(self.up(self.blocks(self.down(x))), scale_factor=2.0))


class Large(Compact):
    """Half as wide again, with a third level. What it adds starts silent, so compact can grow into it."""

    def __init__(self) -> None:
        super().__init__(48, 96)
        context, block = Context(96, 3), Block(96)
        self.middle = nn.Sequential(context, block)
        for weights in *context.up.parameters(), *block.second.parameters():
            nn.init.zeros_(weights)


class Deep(Generator):
    """A stack of blocks at full resolution, as in SRGAN and ESRGAN. It needs a GPU to train."""

    def __init__(self, block: Callable[[int], nn.Module], count: int) -> None:
        super().__init__(64, stride=1)
        self.grain = Grain(64)
        self.blocks = nn.Sequential(*(block(64) for _ in range(count)), _convolution(64, 64))

    def trunk(self, x: Tensor, noise: Tensor | None) -> Tensor:
        grainy = x if noise is None else self.grain(x, noise)
        return torch.add(x, self.blocks(grainy))


GENERATORS: dict[Architecture, Callable[[], Generator]] = {
    "compact": Compact,
    "large": Large,
    "residual": lambda: Deep(Block, 16),
    "rrdb": lambda: Deep(Rrdb, 23),
}
