"""From PyTorch to the ONNX files that the service runs, and back."""

import io
import warnings
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import TensorProto, helper, numpy_helper
from torch import Tensor, nn

from wirephoto_models.restoration import GRID_PERIODS, NOISE_PLANES, SCALES, Kind, file_name
from wirephoto_models.runtime import ModelError, first_line, open_session
from wirephoto_training.restoration.generators import Architecture, Generator

_PREFIX = "generator."
_HALF = ".half"
_OPTIONAL = {"grain", "coarse_grain", "fine_grain", "grid", "middle"}
"""Parts that a file may lack: a faithful one has no grain, an early one no grid, a compact one no middle."""
_TOLERANCE = 0.5 / 255


class _OneScale(nn.Module):
    def __init__(self, generator: Generator, scale: int) -> None:
        super().__init__()
        self.generator = generator
        self.scale = scale

    def forward(self, image: Tensor, condition: Tensor, grid: Tensor, noise: Tensor | None = None) -> Tensor:
        correction: Tensor = self.generator(image, condition, grid, noise, self.scale)
        return correction


def export(generator: Generator, kind: Kind, folder: Path) -> None:
    """Write a file for each scale, once ONNX Runtime agrees with PyTorch to half a grey level."""
    for scale in SCALES:
        model = to_onnx(generator, kind, scale)
        inputs = _inputs(kind, 40, 56)  # not the size that was traced
        with torch.no_grad():
            expected = _OneScale(generator, scale)(**inputs).numpy()
        found = open_session(model, "cpu").run(None, {name: each.numpy() for name, each in inputs.items()})[0]
        difference = np.abs(found - expected).max()
        if not difference <= _TOLERANCE:
            raise ModelError(
                f"ONNX differs from PyTorch by {255 * difference:.1f} grey levels at scale {scale}"
            )
        partial = folder / (file_name(kind, scale) + ".partial")
        partial.write_bytes(model)
        partial.replace(folder / file_name(kind, scale))


def to_onnx(generator: Generator, kind: Kind, scale: int) -> bytes:
    inputs = _inputs(kind, 16, 24)
    free = {name: {2: "height", 3: "width"} for name in inputs if name != "condition"}
    file = io.BytesIO()
    with warnings.catch_warnings():
        # The tracing exporter is deprecated, but it needs no further package and keeps the weights' names.
        warnings.simplefilter("ignore")
        torch.onnx.export(
            _OneScale(generator, scale),
            tuple(inputs.values()),
            file,  # type: ignore[arg-type]
            input_names=list(inputs),
            output_names=["correction"],
            dynamic_axes={**free, "correction": {2: "scaled_height", 3: "scaled_width"}},
            opset_version=17,
            dynamo=False,
        )
    model = onnx.load_from_string(file.getvalue())
    _store_as_half(model.graph)
    return bytes(model.SerializeToString())


def load(generator: Generator, kind: Kind, folder: Path) -> None:
    """Take up the weights of exported files, so that the generator restores just as they do.

    It may be wider than they are, or have parts that they lack and that start silent.
    """
    weights = _read(kind, folder)
    own = generator.state_dict()
    needed = {name for name in own if name.endswith("weight") and not _OPTIONAL & set(name.split("."))}
    if not needed <= weights.keys() <= own.keys() or not all(_fits(weights[n], own[n]) for n in weights):
        raise ModelError(f"cannot start from {folder}: it holds another generator than the one asked for")
    generator.load_state_dict({name: _widened(weights[name], own[name]) for name in weights}, strict=False)


def architecture(kind: Kind, folder: Path) -> Architecture:
    """The generator that exported files hold, told by a part that only it has."""
    names = " ".join(_read(kind, folder))
    telltales: dict[Architecture, str] = {"rrdb": ".merge.", "large": "middle.", "residual": "blocks."}
    return next((name for name, layer in telltales.items() if layer in names), "compact")


def _read(kind: Kind, folder: Path) -> dict[str, Tensor]:
    weights = {}
    for scale in SCALES:
        path = folder / file_name(kind, scale)
        try:
            tensors = onnx.load(path).graph.initializer
        except Exception as error:  # protobuf's errors are not part of onnx's interface
            raise ModelError(f"cannot start from {path}: {first_line(error)}") from error
        for tensor in tensors:
            name = tensor.name.removeprefix(_PREFIX).removesuffix(_HALF)
            weights[name] = torch.from_numpy(numpy_helper.to_array(tensor).astype(np.float32))
    return weights


def _fits(learnt: Tensor, fresh: Tensor) -> bool:
    channels_fit = all(a <= b for a, b in zip(learnt.shape[:2], fresh.shape[:2], strict=False))
    return learnt.ndim == fresh.ndim and learnt.shape[2:] == fresh.shape[2:] and channels_fit


def _widened(learnt: Tensor, fresh: Tensor) -> Tensor:
    """New channels listen to all others, but the learnt ones do not yet listen to them."""
    widened = fresh.clone()
    widened[: len(learnt)] = 0
    widened[tuple(map(slice, learnt.shape))] = learnt
    return widened


def _inputs(kind: Kind, height: int, width: int) -> dict[str, Tensor]:
    random = torch.Generator().manual_seed(0)
    inputs = {
        "image": 0.4 + 0.2 * torch.rand(1, 3, height, width, generator=random),
        "condition": torch.rand(1, 2, 1, 1, generator=random),
        "grid": torch.rand(1, 2 * len(GRID_PERIODS), height, width, generator=random),
    }
    if kind == "gan":
        inputs["noise"] = torch.randn(1, NOISE_PLANES, height, width, generator=random)
    return inputs


def _store_as_half(graph: onnx.GraphProto) -> None:
    """Halves the file. ONNX Runtime folds the casts on loading, and computes in float32."""
    for tensor in graph.initializer:
        name = tensor.name
        tensor.CopyFrom(
            numpy_helper.from_array(numpy_helper.to_array(tensor).astype(np.float16), name + _HALF)
        )
        graph.node.insert(0, helper.make_node("Cast", [name + _HALF], [name], to=TensorProto.FLOAT))
