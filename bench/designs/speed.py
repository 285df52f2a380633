"""What a design costs and saves in time: the whole command with and without, and matching among fifty."""

import shutil
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from bench.designs import sets
from bench.photos.speed import whole_command
from wirephoto.card.design import Design
from wirephoto.card.design.matching import match_design
from wirephoto.specimen import design_of, render_specimen

_MANY = 50
_BUDGET = ("--sms", "6", "--parity", "0")


def measure_command() -> dict[str, Any]:
    """On the first frame of each document. Run it first: a child's peak memory starts from its parent's."""
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        for sample in (one for one in sets.camera() if one.path.stem.endswith("_01")):
            photo = Path(shutil.copy(sample.path, folder))
            known = whole_command(photo, *_BUDGET, "--designs", str(sets.designs_folder()))
            runs.append((known, whole_command(photo, *_BUDGET)))
    ratios = [known["seconds"] / unknown["seconds"] for known, unknown in runs]
    return {
        "cards": len(runs),
        "median seconds with designs": median(known["seconds"] for known, _ in runs),
        "median seconds without": median(unknown["seconds"] for _, unknown in runs),
        "median ratio": round(median(ratios), 2),
        "worst ratio": round(max(ratios), 2),
        "peak megabytes with designs": max(known["peak_megabytes"] for known, _ in runs),
    }


def measure_matching() -> dict[str, Any]:
    many = [*sets.designs(), *map(_rendered, range(_MANY - len(sets.designs())))]
    seconds, right = [], 0
    for sample in (samples := sets.camera()):
        photo, began = np.asarray(sample.photo()), time.process_time()
        card = match_design(photo, many)
        seconds.append(time.process_time() - began)
        right += card is not None and card.design.name == sample.design
    return {
        "designs": len(many),
        "right design": f"{right} of {len(samples)}",
        "CPU seconds for the first photo": round(seconds[0], 2),
        "median CPU seconds after it": round(median(seconds[1:]), 2),
        "most CPU seconds after it": round(max(seconds[1:]), 2),
    }


def _rendered(seed: int) -> Design:
    return replace(design_of(render_specimen(seed, mrz=seed % 2 == 0)), name=f"rendered_{seed}")
