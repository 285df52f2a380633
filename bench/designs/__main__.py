"""Measure cards of known designs. Name the parts to run, or none for all."""

import argparse
import json
import os
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from statistics import mean
from typing import Any, get_args

from bench.designs import sets, speed, truth
from bench.harness import PICTURES, one_thread, save_results
from wirephoto.options import Options
from wirephoto.wire.transports import Transport

_SIX = Options(sms=6, parity=0)
_CURVE_SMS = (3, 4, 5, 6, 7, 8, 10)
_PLOTTED = {
    "fields legible, %": "#0b6e4f",
    "fields verified, %": "#17607d",
    "portraits that match, %": "#c2452d",
}


def at_six(name: str, samples: Sequence[sets.Sample], pool: Executor) -> dict[str, Any]:
    """Also writes each card beside its photo to a contact sheet."""
    from bench.cards.scoring import contact_sheet
    from bench.designs import scoring

    scores = [one for [one] in pool.map(partial(scoring.score, budgets=[_SIX], leaks=True), samples)]
    contact_sheet([(one.sample.uncompressed(), one.image) for one in scores], f"designs-{name}")
    aside = [one for one in scores if one.sample.design in sets.HELD_ASIDE]
    return scoring.summary(scores) | ({"held aside": scoring.summary(aside)} if aside else {})


def strangers(pool: Executor) -> dict[str, Any]:
    from bench.designs import scoring

    samples = [*sets.camera(), *sets.flat()]
    mistaken = sum(pool.map(scoring.taken_for_another, samples))
    return {"cards": len(samples), "taken for another, with its own design left out": mistaken}


def curve(pool: Executor) -> dict[str, Any]:
    """On every third camera frame."""
    from matplotlib.figure import Figure

    from bench.designs import scoring

    budgets = [Options(sms=sms, parity=0) for sms in _CURVE_SMS]
    cards = list(pool.map(partial(scoring.score, budgets=budgets), sets.camera()[::3]))
    summaries = [scoring.summary(scores) for scores in zip(*cards, strict=True)]
    shares = {name: [summary[name] for summary in summaries] for name in _PLOTTED}
    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    for name, colour in _PLOTTED.items():
        axes.plot(_CURVE_SMS, shares[name], "o-", label=name.removesuffix(", %").capitalize(), color=colour)
    axes.set(xlabel="Budget in SMS, no parity", ylabel="%", xticks=range(3, 11), ylim=(-3, 103))
    axes.grid(alpha=0.25)
    axes.legend(loc="lower right")
    figure.savefig(PICTURES / "design-fields.png", dpi=120)
    return {"cards": len(cards), "SMS": _CURVE_SMS, **shares}


def defaults(pool: Executor) -> dict[str, Any]:
    """The SMS that a card takes when no budget is given, parity included, on every third camera frame."""
    from bench.designs import scoring

    budgets = {transport: Options(transport=transport) for transport in get_args(Transport)}
    used = [one for one in pool.map(partial(scoring.sms_used, budgets=budgets), sets.camera()[::3]) if one]
    counts = {transport: [one[transport] for one in used] for transport in budgets}
    return {
        name: {"mean": round(mean(sms), 1), "least": min(sms), "most": max(sms)}
        for name, sms in counts.items()
    }


def main() -> None:
    # The judges are imported late, so that the first part measures a command's memory and not theirs.
    parts: dict[str, Callable[[Executor], dict[str, Any]]] = {
        "speed": lambda _: speed.measure_command(),
        "matching": lambda _: speed.measure_matching(),
        "camera": lambda pool: at_six("camera", sets.camera(), pool),
        "flat": lambda pool: at_six("flat", sets.flat(), pool),
        "strangers": strangers,
        "altered": truth.altered,
        "field": truth.field,
        "rendered": lambda pool: truth.rendered(pool, share=4),
        "shots": truth.shots,
        "curve": curve,
        "defaults": defaults,
    }
    parser = argparse.ArgumentParser(prog="python -m bench.designs", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts))
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    with ProcessPoolExecutor(arguments.jobs, get_context("spawn"), one_thread) as pool:
        for name in arguments.parts or parts:
            results = parts[name](pool)
            print(name, json.dumps(results, indent=1, ensure_ascii=False), flush=True)
            save_results(f"designs-{name}", results)


if __name__ == "__main__":
    main()
