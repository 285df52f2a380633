"""A network in the form that suits a browser.

Neither form has a Cast. That operator is one huge function, which the browser would optimise
as soon as it was busy, at a cost of 100 MB and a second or two.
"""

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

_FEWEST_WEIGHTS = 4000
"""Smaller tensors add little to a download, and are the ones that suffer most from rounding."""
_STEPS = 127
_ONE = "one step"


def widened(file: bytes) -> bytes:
    """Exactly the same network, with the weights that it stores in 16 bits already cast to 32."""
    model = onnx.load_from_string(file)
    graph = model.graph
    stored = {tensor.name: tensor for tensor in graph.initializer if tensor.data_type == TensorProto.FLOAT16}
    for node in [node for node in graph.node if node.op_type == "Cast" and node.input[0] in stored]:
        tensor = stored[node.input[0]]
        weights = numpy_helper.to_array(tensor).astype(np.float32)
        tensor.CopyFrom(numpy_helper.from_array(weights, node.output[0]))
        graph.node.remove(node)
    # Training in mixed precision leaves casts from 32 bits to 32.
    known = onnx.shape_inference.infer_shapes(model).graph.value_info
    types = {value.name: value.type.tensor_type.elem_type for value in known}
    for node in graph.node:
        if node.op_type == "Cast" and types.get(node.input[0]) == helper.get_node_attr_value(node, "to"):
            node.CopyFrom(helper.make_node("Identity", node.input, node.output))
    return bytes(model.SerializeToString())


def shrunk(file: bytes) -> bytes:
    """Nearly the same network, with weights of 8 bits in memory too. Not for a model that a format fixes."""
    model = onnx.load_from_string(widened(file))
    graph = model.graph
    # Convolutions keep their outputs along the first axis, and matrix products along the last.
    axes = {
        node.input[1]: -(node.op_type == "MatMul")
        for node in graph.node
        if node.op_type in ("Conv", "MatMul")
    }
    for tensor in list(graph.initializer):
        weights, name = numpy_helper.to_array(tensor), tensor.name
        axis = axes.get(name)
        if axis is None or weights.size < _FEWEST_WEIGHTS or weights[0].size < 32:
            continue
        others = tuple(each for each in range(weights.ndim) if each != axis % weights.ndim)
        step = np.maximum(np.abs(weights).max(others, keepdims=True), 1e-12) / _STEPS
        tensor.CopyFrom(numpy_helper.from_array((weights / step).round().astype(np.int8), f"{name}.steps"))
        graph.initializer.append(numpy_helper.from_array(step, f"{name}.step"))
        # Just before their first use, so that only one layer's weights are wide at a time.
        place = next(place for place, node in enumerate(graph.node) if name in node.input)
        graph.node.insert(place, helper.make_node("Mul", [f"{name}.wide", f"{name}.step"], [name]))
        graph.node.insert(place, helper.make_node("DequantizeLinear", [tensor.name, _ONE], [f"{name}.wide"]))
    graph.initializer.append(numpy_helper.from_array(np.array(1, np.float32), _ONE))
    return bytes(model.SerializeToString())
