"""Makes the trunk that a GAN's three files repeat into one file of its own, for the weights that ship."""

from pathlib import Path

import onnx
import typer
from onnx.external_data_helper import set_external_data

from wirephoto_models.restoration import SCALES, file_name

TRUNK = "gan-trunk.bin"
_SMALLEST_SHARED = 4096


def main(trained: Path, output: Path) -> None:
    """Copy the GAN from TRAINED to OUTPUT, at a third of its size and with the same weights."""
    models = {name: onnx.load(trained / name) for name in (file_name("gan", scale) for scale in SCALES)}
    trunk, places = bytearray(), dict[bytes, int]()
    for name, model in models.items():
        for tensor in model.graph.initializer:
            if len(weights := tensor.raw_data) >= _SMALLEST_SHARED:
                if weights not in places:
                    places[weights] = len(trunk)
                    trunk += weights
                set_external_data(tensor, TRUNK, places[weights], len(weights))
                tensor.ClearField("raw_data")
        (output / name).write_bytes(model.SerializeToString())
    (output / TRUNK).write_bytes(trunk)


if __name__ == "__main__":
    typer.run(main)
