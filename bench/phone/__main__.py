"""Measure the phone app in Chromium, with its host stopped. Name the parts to run, or none for all."""

import argparse
import json
import tempfile
from pathlib import Path

from bench.harness import save_results
from bench.phone import costs, customer, following, quality
from bench.phone.installed import install

_PARTS = {
    "costs": costs.measure,
    "customer": customer.measure,
    "following": following.measure,
    "designs": quality.known_cards,
    "cards": quality.unknown_cards,
    "photos": quality.photos,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.phone", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(_PARTS))
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(_PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as folder:
        with_designs, without = (
            install(Path(folder) / name, known=name == "known") for name in ("known", "plain")
        )
        for name in arguments.parts or _PARTS:
            results = _PARTS[name](with_designs, without)
            print(name, json.dumps(results, indent=1, ensure_ascii=False), flush=True)
            save_results(f"phone-{name}", results)


if __name__ == "__main__":
    main()
