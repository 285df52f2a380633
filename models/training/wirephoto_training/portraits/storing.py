"""Writing the patterns and their probabilities in few bytes, as a phone must load them."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from wirephoto.card.geometry import Plane
from wirephoto_models.portraits import EntropyModel, Patterns


def rounded_rows(rows: Plane, units: Plane) -> Plane:
    """Each row in whole numbers of its unit, or of a larger one if a byte would not hold them."""
    units = np.maximum(units, np.abs(rows).max(1) / 127)[:, None]
    return np.asarray(np.rint(rows / units) * units, np.float32)


def save(path: Path, patterns: Patterns, model: EntropyModel) -> None:
    whole = {"order": patterns.order} | {
        field.name: getattr(model, field.name) for field in fields(EntropyModel)
    }
    arrays: dict[str, Any] = {}
    for place, kind in enumerate(patterns.kinds):
        whole[f"waves{place}"], arrays[f"usual{place}"] = kind.waves, kind.usual
        for name, rows in ((f"mixes{place}", kind.mixes), (f"fringes{place}", kind.fringes)):
            units = np.array([_unit(row) for row in rows], np.float32)
            arrays[name], arrays[f"{name}_units"] = np.rint(rows / units[:, None]).astype(np.int8), units
    arrays |= {name: array.astype(np.min_scalar_type(array.max())) for name, array in whole.items()}
    np.savez_compressed(path, **arrays)


def _unit(row: Plane) -> float:
    """Of a rounded row: the least gap between its magnitudes, if they are all multiples of it."""
    gaps = np.diff(np.unique(np.abs(np.append(row, 0))))
    if not len(gaps):
        return 1.0
    exact = np.allclose(row / gaps.min(), np.rint(row / gaps.min()), atol=0.01)
    return float(gaps.min() if exact else np.abs(row).max() / 127)
