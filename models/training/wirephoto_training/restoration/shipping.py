"""Prepares a trained GAN for shipping: one copy of the trunk of its three files, at a chosen strength."""

from pathlib import Path

import numpy as np
import onnx
import typer
from onnx import numpy_helper
from onnx.external_data_helper import set_external_data

from wirephoto_models.restoration import SCALES, file_name

TRUNK = "gan-trunk.bin"
_SMALLEST_SHARED = 4096


def main(trained: Path, output: Path, strength: float = 1.0) -> None:
    """Copy the GAN from TRAINED to OUTPUT, at a third of its size.

    Its correction is multiplied by STRENGTH. A little under 1 leaves less grain in smooth skies.
    """
    models = {name: onnx.load(trained / name) for name in (file_name("gan", scale) for scale in SCALES)}
    trunk, places = bytearray(), dict[bytes, int]()
    for name, model in models.items():
        for tensor in model.graph.initializer:
            # A head is the last layer and is linear, so scaling its weights scales the correction.
            if ".heads." in tensor.name:
                _scale(tensor, strength)
            if len(weights := tensor.raw_data) >= _SMALLEST_SHARED:
                if weights not in places:
                    places[weights] = len(trunk)
                    trunk += weights
                set_external_data(tensor, TRUNK, places[weights], len(weights))
                tensor.ClearField("raw_data")
        (output / name).write_bytes(model.SerializeToString())
    (output / TRUNK).write_bytes(trunk)


def _scale(tensor: onnx.TensorProto, factor: float) -> None:
    weights = numpy_helper.to_array(tensor)
    scaled = (weights.astype(np.float32) * factor).astype(weights.dtype)
    tensor.CopyFrom(numpy_helper.from_array(scaled, tensor.name))


if __name__ == "__main__":
    typer.run(main)
