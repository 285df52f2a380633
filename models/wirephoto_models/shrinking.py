"""Storing a model's weights in 8 bits, for a phone to download. They are widened again on loading."""

from pathlib import Path

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

_FEWEST_WEIGHTS = 4000
"""Smaller tensors add little to a download, and are the ones that suffer most from rounding."""
_STEPS, _STEPS_WHEN_HUGE, _HUGE = 127, 15, 2_000_000
"""Only the reader's alphabet is huge. It adds its rounding errors to nothing, being the last layer."""


def shrunk(file: Path) -> bytes:
    """The same network in about a quarter of the bytes. Never use it on a model that a format fixes."""
    model = onnx.load(file)
    graph = model.graph
    halves = {node.input[0]: node.output[0] for node in graph.node if node.op_type == "Cast"}
    # Convolutions keep their outputs along the first axis, and matrix products along the last.
    axes = {
        node.input[1]: -(node.op_type == "MatMul")
        for node in graph.node
        if node.op_type in ("Conv", "MatMul")
    }
    for tensor in list(graph.initializer):
        weights, name = numpy_helper.to_array(tensor), tensor.name
        axis = axes.get(halves.get(name, name))
        if axis is None or weights.size < _FEWEST_WEIGHTS or weights[0].size < 32:
            continue
        others = tuple(each for each in range(weights.ndim) if each != axis % weights.ndim)
        steps = _STEPS_WHEN_HUGE if weights.size > _HUGE else _STEPS
        step = np.maximum(np.abs(weights.astype(np.float32)).max(others, keepdims=True), 1e-12) / steps
        tensor.CopyFrom(numpy_helper.from_array((weights / step).round().astype(np.int8), f"{name}.steps"))
        graph.initializer.append(numpy_helper.from_array(step, f"{name}.step"))
        graph.node.insert(0, helper.make_node("Mul", [f"{name}.wide", f"{name}.step"], [name]))
        graph.node.insert(0, helper.make_node("Cast", [tensor.name], [f"{name}.wide"], to=TensorProto.FLOAT))
    return bytes(model.SerializeToString())
