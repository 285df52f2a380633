"""The pretrained network in whose features the GAN's pictures are compared: a ResNet or a DINOv2.

Only their first layers are needed, so they run here straight from their weights, with no model library.
"""

import math
from pathlib import Path

import safetensors.torch
import torch
from huggingface_hub import hf_hub_download
from torch import Tensor
from torch.nn import functional

from wirephoto.errors import OptionError
from wirephoto_models.runtime import first_line

_FILE = "model.safetensors"
_MEAN, _DEVIATION = (0.485, 0.456, 0.406), (0.229, 0.224, 0.225)
"""Of ImageNet's colours, which both kinds were trained on."""


class LossNetwork:
    def __init__(self, weights: dict[str, Tensor]) -> None:
        self._weights = weights

    def __call__(self, images: Tensor) -> list[Tensor]:
        """Four maps of unit-length features, from the shallowest, for RGB between 0 and 1."""
        mean, deviation = images.new_tensor([_MEAN, _DEVIATION])[..., None, None]
        maps = self._maps((images - mean) / deviation)
        return [x * (x.square().sum(1, keepdim=True) + 1e-2).rsqrt() for x in maps]

    def _maps(self, x: Tensor) -> list[Tensor]:
        raise NotImplementedError

    def _layer(self, name: str) -> tuple[Tensor, Tensor]:
        return self._weights[f"{name}.weight"], self._weights[f"{name}.bias"]


class ResNet(LossNetwork):
    """ResNet-18 or 34, with the names that timm and torchvision give its weights."""

    def __init__(self, weights: dict[str, Tensor]) -> None:
        super().__init__({})
        for name, kernel in weights.items():
            if kernel.ndim == 4:  # each batch normalisation is folded into its convolution
                layer = name.removesuffix(".weight")
                norm = layer.replace("conv", "bn").replace("downsample.0", "downsample.1")
                gain = weights[f"{norm}.weight"] * (weights[f"{norm}.running_var"] + 1e-5).rsqrt()
                folded = kernel * gain[:, None, None, None]
                self._weights[name] = folded.contiguous(memory_format=torch.channels_last)
                self._weights[f"{layer}.bias"] = (
                    weights[f"{norm}.bias"] - gain * weights[f"{norm}.running_mean"]
                )

    def _maps(self, x: Tensor) -> list[Tensor]:
        # Taken after pooling, the first map lets texture shift a little.
        x = functional.max_pool2d(self._convolve(x, "conv1", 2).relu_(), 3, 2, 1)
        maps = [x]
        for stage in 1, 2, 3:
            number = 0
            while number == 0 or f"layer{stage}.{number}.conv1.weight" in self._weights:
                block, halves = f"layer{stage}.{number}", stage > 1 and number == 0
                inner = self._convolve(x, f"{block}.conv1", 2 if halves else 1).relu_()
                shortcut = self._convolve(x, f"{block}.downsample.0", 2) if halves else x
                x = (self._convolve(inner, f"{block}.conv2", 1) + shortcut).relu_()
                number += 1
            maps.append(x)
        return maps

    def _convolve(self, x: Tensor, name: str, stride: int) -> Tensor:
        kernel, bias = self._layer(name)
        return functional.conv2d(x, kernel, bias, stride, kernel.shape[-1] // 2)


class Dino(LossNetwork):
    """DINOv2, with the names that transformers gives its weights."""

    _DEPTHS = (1, 2, 4, 6)
    _HEAD_WIDTH = 64

    def _maps(self, x: Tensor) -> list[Tensor]:
        kernel, bias = self._layer("embeddings.patch_embeddings.projection")
        patch = kernel.shape[-1]
        padded = functional.pad(x, (0, -x.shape[3] % patch, 0, -x.shape[2] % patch), "replicate")
        x = functional.conv2d(padded, kernel, bias, patch)
        grid = x.shape[2:]
        places = self._weights["embeddings.position_embeddings"]
        square = torch.unflatten(places[:, 1:].mT, 2, (math.isqrt(places.shape[1] - 1), -1))
        tokens = (x + functional.interpolate(square, grid, mode="bicubic")).flatten(2).mT
        first = (self._weights["embeddings.cls_token"] + places[:, :1]).expand(len(x), -1, -1)
        tokens = torch.cat([first, tokens], 1)
        maps = []
        for depth in range(1, self._DEPTHS[-1] + 1):
            tokens = self._block(tokens, f"encoder.layer.{depth - 1}")
            if depth in self._DEPTHS:
                maps.append(torch.unflatten(tokens[:, 1:].mT, 2, grid))
        return maps

    def _block(self, x: Tensor, name: str) -> Tensor:
        def linear(y: Tensor, part: str) -> Tensor:
            return functional.linear(y, *self._layer(f"{name}.{part}"))

        def norm(y: Tensor, part: str) -> Tensor:
            return functional.layer_norm(y, y.shape[-1:], *self._layer(f"{name}.{part}"), eps=1e-6)

        seen = norm(x, "norm1")
        query, key, value = (
            torch.unflatten(linear(seen, f"attention.attention.{part}"), 2, (-1, self._HEAD_WIDTH)).transpose(
                1, 2
            )
            for part in ("query", "key", "value")
        )
        heard = functional.scaled_dot_product_attention(query, key, value).transpose(1, 2).flatten(2)
        x = x + self._weights[f"{name}.layer_scale1.lambda1"] * linear(heard, "attention.output.dense")
        change = linear(functional.gelu(linear(norm(x, "norm2"), "mlp.fc1")), "mlp.fc2")
        return x + self._weights[f"{name}.layer_scale2.lambda1"] * change


def load_loss_network(name: str, device: torch.device) -> LossNetwork:
    """From a folder that holds model.safetensors, or else from Hugging Face by name."""
    path = _weights_file(name)
    try:
        weights = {key: each.float().to(device) for key, each in safetensors.torch.load_file(path).items()}
    except (OSError, safetensors.SafetensorError) as error:
        raise OptionError(f"the loss network {path} cannot be read: {first_line(error)}") from error
    try:
        network = Dino(weights) if "embeddings.cls_token" in weights else ResNet(weights)
        network(torch.zeros(1, 3, 32, 32, device=device))
    except (KeyError, RuntimeError) as error:
        raise OptionError(
            f"the loss network {name} is neither timm's ResNet-18 or 34 nor transformers' DINOv2"
        ) from error
    return network


def _weights_file(name: str) -> Path:
    folder = Path(name)
    if folder.exists() or folder.is_absolute() or name.startswith(".") or name.count("/") != 1:
        if not (folder / _FILE).is_file():
            raise OptionError(f"the loss network {name} is neither a folder with {_FILE} nor an owner/name")
        return folder / _FILE
    try:
        return Path(hf_hub_download(name, _FILE))
    except Exception as error:  # the hub's errors and its HTTP client's share no other base
        fault = f"the loss network {name} is no folder here, and Hugging Face did not give it"
        raise OptionError(f"{fault}: {first_line(error)}") from error
