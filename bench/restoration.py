"""The shipped networks' speed beside a 23-block RRDB's: `python -m bench.restoration`.

Both run through the same Restorer and ONNX Runtime. The RRDB is untrained, which does not change its speed.
"""

import tempfile
import time
from pathlib import Path
from statistics import median

from PIL import Image

from bench.harness import save_results
from wirephoto_models.restoration import SCALES, Kind, Restorer, file_name
from wirephoto_training.restoration.export import to_onnx
from wirephoto_training.restoration.generators import GENERATORS

SIZE = (384, 256)


def milliseconds(restorer: Restorer, kind: Kind, scale: int, runs: int) -> float:
    coded = Image.effect_noise((SIZE[0] // scale, SIZE[1] // scale), 30).convert("RGB")
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        restorer.restore(coded, 50, SIZE, kind)
        times.append(1000 * (time.perf_counter() - began))
    return round(median(times), 1)


def main() -> None:
    shipped, rrdb = Restorer(device="cpu"), GENERATORS["rrdb"]()
    results = {}
    for scale in SCALES:
        with tempfile.TemporaryDirectory() as folder:
            (Path(folder) / file_name("faithful", scale)).write_bytes(to_onnx(rrdb, "faithful", scale))
            slow = milliseconds(Restorer(Path(folder), "cpu"), "faithful", scale, runs=1)
        faithful, gan = milliseconds(shipped, "faithful", scale, 9), milliseconds(shipped, "gan", scale, 9)
        ratio = round(slow / max(faithful, gan))
        results[f"x{scale}"] = {
            "faithful_ms": faithful,
            "gan_ms": gan,
            "rrdb_ms": slow,
            "times_as_fast": ratio,
        }
        print(f"x{scale}: {results[f'x{scale}']}", flush=True)
    save_results("restoration", results)


if __name__ == "__main__":
    main()
