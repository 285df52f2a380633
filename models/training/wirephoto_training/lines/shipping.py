"""The line codec to ONNX files, and back."""

import warnings
from pathlib import Path

import numpy as np
import onnx
import torch
from onnx import helper, numpy_helper
from torch import nn

from wirephoto_models.lines import COLUMN_WIDTH, STRIP_HEIGHT
from wirephoto_training.lines.network import Decoder, Encoder

_HALVED = ".half"


def export(encoder: Encoder, decoder: Decoder, folder: Path) -> None:
    strips = torch.rand(2, 1, STRIP_HEIGHT, 5 * COLUMN_WIDTH)
    axes = {
        "strips": {0: "count", 3: "width"},
        "values": {0: "count", 1: "columns"},
        "shapes": {0: "count", 1: "frames"},
        "marks": {0: "count", 1: "frames"},
    }
    halves = [
        ("line-encoder-2", encoder, strips, ["strips", "values", "shapes", "marks"]),
        ("line-decoder-2", decoder, encoder(strips)[0].detach(), ["values", "strips"]),
    ]
    for name, half, example, ends in halves:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            torch.onnx.export(
                half.eval(),
                (example,),
                folder / f"{name}.onnx",
                input_names=ends[:1],
                output_names=ends[1:],
                dynamic_axes={end: axes[end] for end in ends},
                opset_version=17,
                dynamo=False,
            )
        _halve(folder / f"{name}.onnx")


def start_from(network: nn.Module, file: Path) -> None:
    """Takes over every weight that an exported network shares with this one, which may have more values."""
    stored = {}
    for tensor in onnx.load(file).graph.initializer:
        weights = torch.from_numpy(numpy_helper.to_array(tensor).astype(np.float32))
        # The exporter turns and renames the weights of the one linear layer.
        linear = "MatMul" in tensor.name
        stored["values.weight" if linear else tensor.name.removesuffix(_HALVED)] = (
            weights.T if linear else weights
        )
    for name, own in network.named_parameters():
        if name in stored:
            own.data.mul_(0.1)[tuple(map(slice, stored[name].shape))] = stored[name]


def _halve(file: Path) -> None:
    """Stores the weights in 16 bits, for the phone's sake. They are widened once, on loading."""
    model = onnx.load(file)
    for tensor in model.graph.initializer:
        if tensor.data_type == onnx.TensorProto.FLOAT:
            name = tensor.name
            tensor.CopyFrom(
                numpy_helper.from_array(numpy_helper.to_array(tensor).astype(np.float16), name + _HALVED)
            )
            model.graph.node.insert(
                0, helper.make_node("Cast", [tensor.name], [name], to=onnx.TensorProto.FLOAT)
            )
    onnx.save(model, file)
