"""Measure whole cases. Name the parts to run, or none for all."""

import argparse
import json
from importlib import import_module

from bench.harness import save_results

_PARTS = ("cost", "faces", "fingerprints", "originals")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.cases", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(_PARTS))
    parser.add_argument("--every", type=int, default=1, help="take every Nth picture, and save nothing")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(_PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    for name in arguments.parts or _PARTS:
        results = import_module(f"bench.cases.{name}").measure(arguments.every)
        print(name, json.dumps(results, indent=1), flush=True)
        if arguments.every == 1:
            save_results(f"cases-{name}", results)


if __name__ == "__main__":
    main()
