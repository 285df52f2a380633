"""How long coding a card takes, from the start of Python to its exit: `python -m bench.cards.speed`."""

import shutil
import tempfile
from pathlib import Path
from statistics import median

from bench.harness import data_folder, save_results
from bench.photos.speed import whole_command

_BUDGETS = {"10 SMS": ("--sms", "10", "--parity", "0"), "default budget": ()}


def main() -> None:
    frames = sorted((data_folder() / "cards" / "camera").glob("*_01.jpg"))
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, options in _BUDGETS.items():
            runs = [
                whole_command(Path(shutil.copyfile(frame, Path(folder) / name)), *options) for frame in frames
            ]
            results[name] = {
                "cards": len(runs),
                "median seconds": median(run["seconds"] for run in runs),
                "most seconds": max(run["seconds"] for run in runs),
                "peak megabytes": max(run["peak_megabytes"] for run in runs),
            }
            print(name, results[name])
    save_results("cards-speed", results)


if __name__ == "__main__":
    main()
