"""Measure cards. Name the parts to run, or none for all, which takes about half an hour on two cores."""

import argparse
import json
import os
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from bench.cards import hard, labelled, rendered
from bench.cards.scoring import share
from bench.cards.trip import BUDGETS
from bench.harness import PICTURES, ROOT, one_thread, save_results
from wirephoto.options import Options

_CURVE_SMS = (4, 6, 8, 10, 14, 20)
_FONT = Path("/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf")


def curve(pool: Executor) -> dict[str, Any]:
    """Fields read against SMS, on every fourth camera frame."""
    cards = labelled.labels("camera")[::4]
    budgets = {str(sms): Options(sms=sms, parity=0) for sms in _CURVE_SMS}
    measured = labelled.measure(cards, budgets, pool, "curve")
    avif = list(pool.map(partial(labelled.avif_fields, budgets=_CURVE_SMS), cards))
    shares = {
        "Wirephoto": [measured[name]["fields read, %"] for name in budgets],
        "AVIF, given the true corners": [
            share([read for card in avif for read in card[place]]) for place in range(len(_CURVE_SMS))
        ],
    }
    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    for (name, values), colour in zip(shares.items(), ("#0b6e4f", "#888888"), strict=True):
        axes.plot(_CURVE_SMS, values, "o-", label=name, color=colour)
    axes.set(xlabel="SMS", ylabel="Fields read, %", xticks=_CURVE_SMS, ylim=(-3, 103))
    axes.grid(alpha=0.25)
    axes.legend(loc="center right")
    figure.savefig(PICTURES / "card-fields.png", dpi=120)
    return {"SMS": _CURVE_SMS, **shares}


def main() -> None:
    def labelled_set(name: str, pool: Executor) -> dict[str, Any]:
        return labelled.measure(labelled.labels(name), BUDGETS, pool, name)

    parts: dict[str, Callable[[Executor], dict[str, Any]]] = {
        "camera": partial(labelled_set, "camera"),
        "flat": partial(labelled_set, "flat"),
        "troubles": hard.measure_troubles,
        "scans": hard.measure_scans,
        "curve": curve,
        "scripts": lambda pool: rendered.measure_scripts(
            arguments.font, pool, ROOT / "contact-sheet-names.png"
        ),
        "tones": rendered.measure_skin_tones,
    }
    parser = argparse.ArgumentParser(prog="python -m bench.cards", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts))
    parser.add_argument("--font", type=Path, default=_FONT, help="one with Cyrillic and Arabic letters")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    one_thread()
    with ProcessPoolExecutor(arguments.jobs, mp_context=get_context("spawn")) as pool:
        for name in arguments.parts or parts:
            results = parts[name](pool)
            print(name, json.dumps(results, indent=1, ensure_ascii=False), flush=True)
            save_results(f"cards-{name}", results)


if __name__ == "__main__":
    main()
