"""The CPU time of `wirephoto.encode`, with designs and without.

Each release runs in a process of its own, and they take turns card by card, so a busy machine slows both.
"""

import argparse
import json
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from statistics import median

from bench.harness import ROOT, data_folder, save_results

_WORKER = """
import resource, sys, time, wirephoto
options = {"designs": sys.argv[1]} if sys.argv[1:] else {}
for photo in sys.stdin:
    began = time.process_time()
    wirephoto.encode(photo.strip(), **options)
    print(time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, flush=True)
"""
"""Only the public interface, so that it runs on any release."""


def measure(trees: dict[str, Path], photos: list[Path], designs: list[str]) -> dict[str, object]:
    with ExitStack() as stack:
        workers = {name: stack.enter_context(_start(tree, designs)) for name, tree in trees.items()}
        # The first card loads the models, and is given apart.
        first, *runs = (
            {name: _encode(worker, photo) for name, worker in workers.items()}
            for photo in (photos[0], *photos)
        )
    medians = {name: median(run[name][0] for run in runs) for name in trees}
    figures: dict[str, object] = {
        name: {
            "first card, CPU seconds": round(first[name][0], 2),
            "median CPU seconds": round(medians[name], 2),
            "each card": [round(run[name][0], 2) for run in runs],
            "peak MB": round(runs[-1][name][1] / 1024),
        }
        for name in trees
    }
    if "beside" in trees:
        figures["share"] = round(medians["this"] / medians["beside"], 2)
    return figures


def _start(tree: Path, designs: list[str]) -> subprocess.Popen[str]:
    path = os.pathsep.join(str(tree / folder) for folder in ("codec", "models"))
    return subprocess.Popen(
        [sys.executable, "-c", _WORKER, *designs],
        env=os.environ | {"PYTHONPATH": path, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def _encode(worker: subprocess.Popen[str], photo: Path) -> tuple[float, float]:
    """CPU seconds, and the process's peak memory in kilobytes."""
    assert worker.stdin
    assert worker.stdout
    print(photo, file=worker.stdin, flush=True)
    if not (answer := worker.stdout.readline()):
        raise SystemExit(f"encoding {photo.name} failed")
    seconds, kilobytes = map(float, answer.split())
    return seconds, kilobytes


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.cards.speed", description=__doc__)
    parser.add_argument(
        "--beside", type=Path, help="a checkout of another release, with its packages installed"
    )
    arguments = parser.parse_args()
    if arguments.beside and not (arguments.beside / "codec" / "wirephoto").is_dir():
        parser.error(f"{arguments.beside} is not a checkout of Wirephoto")
    trees = {"this": ROOT, "beside": arguments.beside.resolve()} if arguments.beside else {"this": ROOT}
    cards = data_folder() / "cards"
    photos = sorted((cards / "camera").glob("*_01.jpg"))
    results = {}
    for name, designs in (("known design", [str(cards / "designs")]), ("no design", [])):
        results[name] = measure(trees, photos, designs)
        print(name, json.dumps(results[name]), flush=True)
    save_results("cards-speed", results)


if __name__ == "__main__":
    main()
