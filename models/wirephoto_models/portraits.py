"""What was learned about heads: the patterns that a portrait is a sum of, an entropy model and a filter."""

from dataclasses import dataclass, fields
from functools import cache

import numpy as np
from numpy.typing import NDArray

from wirephoto_models.runtime import WEIGHTS, Session, open_session

Floats = NDArray[np.float32]
Integers = NDArray[np.int64]

_KINDS = 4
_FILE = WEIGHTS / "portrait-2.npz"


@dataclass(frozen=True, eq=False)
class Kind:
    """The patterns of brightness, or of colour, that are the same on both sides of the face, or opposite."""

    usual: Floats
    """Every wave's mean, from which the patterns depart."""
    waves: Integers
    """Those that are coded, strongest first."""
    mixes: Floats
    """Square and nearly orthonormal: a row for each pattern that is a mix of the first waves."""
    fringes: Floats
    """What the first of those patterns add to the remaining waves."""


@dataclass(frozen=True, eq=False)
class Patterns:
    kinds: tuple[Kind, ...]
    order: Integers
    """Of coding, weightiest first: places among the patterns of all kinds, laid end to end."""


@dataclass(frozen=True, eq=False)
class EntropyModel:
    """All that parsing needs, in integers. docs/format/portrait.md says how each is used."""

    spreads: Integers
    group_ends: Integers
    neighbours: Integers
    says: Integers
    expected: Integers
    counts: Integers


@cache
def patterns() -> Patterns:
    with np.load(_FILE) as file:

        def rows(name: str) -> Floats:
            return np.asarray(file[name] * file[f"{name}_units"][:, None], np.float32)

        kinds = (
            Kind(
                file[f"usual{n}"], file[f"waves{n}"].astype(np.int64), rows(f"mixes{n}"), rows(f"fringes{n}")
            )
            for n in range(_KINDS)
        )
        return Patterns(tuple(kinds), file["order"].astype(np.int64))


@cache
def entropy_model() -> EntropyModel:
    with np.load(_FILE) as file:
        return EntropyModel(*(file[field.name].astype(np.int64) for field in fields(EntropyModel)))


def filtered(brightness: Floats, colour: Floats, step: float) -> tuple[Floats, Floats]:
    """A decoded head with less of the ripple that quantising by `step` left. Trained on pixel error."""
    inputs = {
        "brightness": brightness[None, None],
        "colour": colour.transpose(2, 0, 1)[None],
        "step": np.full((1, 1, 1, 1), step, np.float32),
    }
    brightnesses, colours = _session().run(None, inputs)
    return brightnesses[0, 0], colours[0].transpose(1, 2, 0)


@cache
def _session() -> Session:
    return open_session(WEIGHTS / "portrait-filter.onnx", "cpu", threads=1)
