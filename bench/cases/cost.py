"""The SMS of a registration, with default settings over the text transport."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import cycle
from statistics import mean
from typing import Any

from bench.delivery.trips import Scenario, simulate
from bench.designs import sets
from bench.harness import data_folder
from wirephoto.case.encode import Prepared, encode_case, prepare
from wirephoto.options import Options
from wirephoto.packing import pack
from wirephoto.specimen import back_design_of, render_back, render_specimen, specimen_details
from wirephoto.wire.keys import NO_KEY

_OPTIONS = Options(transport="text", details=specimen_details(), taken_at=datetime.now(UTC), release="0.2.0")
_EVERY_FRAME = 2
_FACES = 5
_HELD_ASIDE = (2, 5)
"""Of the documents in order of name, those that nothing was tuned on."""
_TRIPS = 1000


def measure(every: int) -> dict[str, Any]:
    samples = sets.camera()[:: _EVERY_FRAME * every]
    photos = sorted((data_folder() / "faces" / "pairs").glob("*_smiling.jpg"))[:_FACES]
    faces = [prepare("customer", photo, _OPTIONS) for photo in photos]
    fronts = [prepare("front", sample.path, _OPTIONS, sets.designs(), faces[:1]) for sample in samples]
    backs = _backs(len(fronts), [fronts[0], faces[0]])
    documents = sorted({sample.design for sample in sets.camera()})
    aside = [documents.index(sample.design) in _HELD_ASIDE for sample in samples]
    without = [[front, face] for front, face in zip(fronts, cycle(faces))]
    whole = [[*parts, back] for parts, back in zip(without, backs, strict=True)]
    results: dict[str, Any] = {
        "fronts": len(fronts),
        "fronts that matched their design": sum(bool(front.design) for front in fronts),
        "mean bytes": {
            parts[0].part: round(mean(one.size for one in parts)) for parts in (fronts, backs, faces)
        },
    }
    for name, cases in {"front, face and details": without, "with a known back": whole}.items():
        results[name] = _cost(cases)
        if any(aside):
            results[f"{name}, held aside"] = _cost(
                [case for case, out in zip(cases, aside, strict=True) if out]
            )
    return results


def _backs(count: int, beside: Sequence[Prepared]) -> list[Prepared]:
    """No measuring set has several backs of one design, so they are rendered."""
    design = back_design_of(render_back(render_specimen(1000, artwork=0, mrz=False), 1000))
    photos = (render_back(render_specimen(seed, artwork=0, mrz=False), seed).photo for seed in range(count))
    return [prepare("back", photo, _OPTIONS, [design], beside) for photo in photos]


def _cost(cases: Sequence[Sequence[Prepared]]) -> dict[str, Any]:
    scenarios = []
    for parts in cases:
        # Each part was prepared without the others' bytes, so the cap must not bind.
        options = replace(_OPTIONS, sms=40)
        payload = encode_case(parts, options)
        sms = pack(payload, options, NO_KEY).header.needed + payload.parity
        scenarios.append(Scenario(0.05, sms, payload.parity, case=True))
    counts = [scenario.sms for scenario in scenarios]
    return {
        "cases": len(cases),
        "SMS with parity": {"mean": round(mean(counts), 2), "least": min(counts), "most": max(counts)},
        "SMS both ways at 5% loss": simulate(scenarios, _TRIPS, seed=1).sms,
    }
