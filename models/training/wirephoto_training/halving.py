"""Storing a network's weights in 16 bits."""

from pathlib import Path

import numpy as np
import onnx
from onnx import helper, numpy_helper

HALVED = ".half"


def halve(file: Path) -> None:
    """The weights are widened once, on loading. Lone numbers stay exact, or GELU would not be recognised."""
    model = onnx.load(file)
    for tensor in model.graph.initializer:
        weights, name = numpy_helper.to_array(tensor), tensor.name
        if tensor.data_type == onnx.TensorProto.FLOAT and weights.size > 4:
            tensor.CopyFrom(numpy_helper.from_array(weights.astype(np.float16), name + HALVED))
            model.graph.node.insert(
                0, helper.make_node("Cast", [tensor.name], [name], to=onnx.TensorProto.FLOAT)
            )
    onnx.save(model, file)
