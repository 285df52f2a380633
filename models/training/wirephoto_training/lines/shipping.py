"""The line networks to ONNX files, and back."""

import warnings
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import numpy_helper

from wirephoto_models.lines import COLUMN_WIDTH, DEPTHS, STRIP_HEIGHT
from wirephoto_training.halving import HALVED, halve
from wirephoto_training.lines.network import Decoder, Encoder, Reader

Network = Encoder | Decoder | Reader

_FILES = {
    Encoder: ("line-encoder-2.onnx", ["strips", "values"]),
    Decoder: ("line-decoder-2.onnx", ["values", "strips"]),
    Reader: ("line-reader.onnx", ["strips", "shapes", "marks"]),
}
"""Each network's file, and the names of its input and outputs."""
_AXES = {
    "strips": {0: "count", 3: "width"},
    "values": {0: "count", 1: "columns"},
    "shapes": {0: "count", 1: "frames"},
    "marks": {0: "count", 1: "frames"},
}


def export(network: Network, folder: Path) -> None:
    name, ends = _FILES[type(network)]
    shape = (2, 5, DEPTHS[-1]) if isinstance(network, Decoder) else (2, 1, STRIP_HEIGHT, 5 * COLUMN_WIDTH)
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        torch.onnx.export(
            network.eval(),
            (torch.rand(shape),),
            folder / name,
            input_names=ends[:1],
            output_names=ends[1:],
            dynamic_axes={end: _AXES[end] for end in ends},
            opset_version=17,
            dynamo=False,
        )
    halve(folder / name)


def start_from(network: Network, folder: Path) -> None:
    """Takes over every weight that an exported network shares with this one, which may have more values."""
    stored = {}
    for tensor in onnx.load(folder / _FILES[type(network)][0]).graph.initializer:
        weights = torch.from_numpy(numpy_helper.to_array(tensor).astype(np.float32))
        # The exporter turns and renames the weights of the one linear layer.
        linear = "MatMul" in tensor.name
        stored["values.weight" if linear else tensor.name.removesuffix(HALVED)] = (
            weights.T if linear else weights
        )
    for name, own in network.named_parameters():
        if name in stored:
            own.data.mul_(0.1)[tuple(map(slice, stored[name].shape))] = stored[name]
