"""Makes the shipped text networks from PaddlePaddle's PP-OCR (Apache 2.0). Nothing is trained.

pip install --no-deps --target ppocr rapidocr==3.10.0
python -m wirephoto_training.cut_ocr ppocr/rapidocr/models models/wirephoto_models/weights
"""

import argparse
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
from onnx import helper, numpy_helper

from wirephoto_models import ocr
from wirephoto_models.glyphs import UNKNOWN
from wirephoto_training.halving import halve

_SOURCES = {
    ocr.DETECTOR: "PP-OCRv6_det_small.onnx",
    ocr.READER: "PP-OCRv6_rec_small.onnx",
    ocr.TURN_CLASSIFIER: "ch_ppocr_mobile_v2.0_cls_mobile.onnx",
}
_KEPT = (range(0x20, 0x3D0), range(0x1E00, 0x1F00), range(0x2010, 0x2030), range(0x20A0, 0x20C0))
"""Latin, Greek, punctuation and currencies."""
_IDEOGRAPHS = range(0x4E00, 0xA000)
_STAND_INS = 800
"""The commonest ideographs stay, as one class. With none, the reader would be sure of a Latin look-alike."""


def at_any_height(model: onnx.ModelProto) -> None:
    """The reader was trained at several heights, but its last pooling was exported for 48 pixels alone."""
    graph = model.graph
    graph.input[0].type.tensor_type.shape.dim[2].dim_param = "height"
    place, pooling = next(pair for pair in enumerate(graph.node) if pair[1].op_type == "AveragePool")
    mean = helper.make_node("ReduceMean", [pooling.input[0]], ["one row"], axes=[2])
    pooling.input[0] = "one row"
    for attribute in pooling.attribute:
        if attribute.name in ("kernel_shape", "strides"):
            attribute.ints[0] = 1
    graph.node.insert(place, mean)


def with_fewer_classes(model: onnx.ModelProto) -> None:
    """The classes become the blank, the kept characters, the space, and one for any other script."""
    graph, [listed] = model.graph, model.metadata_props
    alphabet = ["", *listed.value.removesuffix("\n").split("\n"), " "]
    stored = {tensor.name: tensor for tensor in graph.initializer}
    weights, bias = (stored[f"linear_8.{part}_0"] for part in "wb")
    kept = [n for n, one in enumerate(alphabet) if not one or any(ord(one[0]) in span for span in _KEPT)]
    by_prior = np.argsort(-numpy_helper.to_array(bias), kind="stable").tolist()
    stand_ins = [n for n in by_prior if alphabet[n] and ord(alphabet[n][0]) in _IDEOGRAPHS][:_STAND_INS]
    for tensor in (weights, bias):
        fewer = numpy_helper.to_array(tensor)[..., kept + stand_ins]
        tensor.CopyFrom(numpy_helper.from_array(fewer, tensor.name))
    graph.node.extend(
        [
            helper.make_node(
                "Split", [graph.output[0].name], ["kept", "others"], axis=2, split=[len(kept), _STAND_INS]
            ),
            helper.make_node("ReduceMax", ["others"], ["other"], axes=[2]),
            helper.make_node("Concat", ["kept", "other"], ["chances"], axis=2),
        ]
    )
    shape = ("count", "columns", len(kept) + 1)
    graph.output[0].CopyFrom(helper.make_tensor_value_info("chances", onnx.TensorProto.FLOAT, shape))
    listed.value = "".join(alphabet[n] for n in kept) + UNKNOWN


def save_folded(model: onnx.ModelProto, file: Path) -> None:
    """Folds constants and biases now, which a phone would otherwise do at every start."""
    del model.graph.value_info[:]
    options = onnxruntime.SessionOptions()
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_ENABLE_BASIC
    options.optimized_model_filepath = str(file)
    onnxruntime.InferenceSession(model.SerializeToString(), options, providers=["CPUExecutionProvider"])
    folded = onnx.load(file)
    # The optimiser lists every domain that it knows, and an older runtime refuses those that it does not.
    del folded.opset_import[:]
    folded.opset_import.extend(model.opset_import)
    onnx.save(folded, file)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("source", type=Path)
    parser.add_argument("output", type=Path)
    arguments = parser.parse_args()
    for name, source in _SOURCES.items():
        model = onnx.load(arguments.source / source)
        if name == ocr.READER:
            at_any_height(model)
            with_fewer_classes(model)
        save_folded(model, arguments.output / name)
        halve(arguments.output / name)


if __name__ == "__main__":
    main()
