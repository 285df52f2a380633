"""The codec's face finder as JSON, which pages/agent/scan/faces.js runs on the camera's frames."""

import json
from functools import cache
from typing import Any

from wirephoto_phone.build.errors import BuildError

FACE_NETWORK = "agent/scan/faces.json"
"""Its place among the pages."""
_DECIMALS = 4


@cache
def face_network() -> bytes:
    # Imported here, so that a server pays for them only once an agent scans a face.
    import onnx

    from wirephoto_models.runtime import WEIGHTS

    graph = onnx.load(WEIGHTS / "faces.onnx").graph
    stored = {tensor.name: onnx.numpy_helper.to_array(tensor).astype(float) for tensor in graph.initializer}
    layers: list[dict[str, Any]] = []
    for node in graph.node:
        if node.op_type == "Conv":
            weights, biases = (stored[name].round(_DECIMALS) for name in node.input[1:])
            layers.append(
                {
                    "side": weights.shape[-1],
                    "stride": onnx.helper.get_node_attr_value(node, "strides")[0],
                    "dilation": onnx.helper.get_node_attr_value(node, "dilations")[0],
                    "weights": weights.transpose(0, 2, 3, 1).ravel().tolist(),
                    "biases": biases.tolist(),
                }
            )
        elif node.op_type == "Relu":
            layers[-1]["rectified"] = True
        elif node.op_type == "Add":
            layers[-1]["residual"] = True
        else:
            raise BuildError(f"the page's face finder cannot run {node.op_type}")
    return json.dumps(layers, separators=(",", ":")).encode()
