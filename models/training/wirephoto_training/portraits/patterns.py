"""Learning the patterns: principal components of the strongest waves, turned so that each is local."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from wirephoto.card.geometry import Plane
from wirephoto_models.portraits import Integers, Kind, Patterns
from wirephoto_training.portraits.storing import rounded_rows

_MIXED = 1500
"""So many waves are mixed. The weights grow as the square of this."""
_PATTERNS = 4400
_FRINGED = 0.2
"""This share of the mixes, the weightiest, also foretell the fainter waves."""
_SURE = 4
_BAND = 3.0
"""Components whose variances are within this ratio may be turned together, which saves bits on the whole."""
_WHOLE = 12
"""So many of each kind's first components are left as they are."""
_TURNS = 25
_ROUNDING = 0.08
"""The error, as a share of its length, to which a mix of middling weight is rounded. Weightier is finer."""


def learn_patterns(waves: Sequence[Plane]) -> Patterns:
    """From stacks of many heads' waves, one for each kind."""
    strengths = [some.var(0) for some in waves]
    ranked = -np.sort(-np.concatenate(strengths))
    kinds, variances = zip(
        *(
            _kind(
                some,
                np.argsort(-strength)[: (strength > ranked[_PATTERNS]).sum()],
                int((strength > ranked[_MIXED]).sum()),
                symmetric=place % 2 == 0,
            )
            for place, (some, strength) in enumerate(zip(waves, strengths, strict=True))
        ),
        strict=True,
    )
    return Patterns(kinds, np.argsort(-np.concatenate(variances), kind="stable"))


def _kind(heads: Plane, chosen: Integers, mixed: int, symmetric: bool) -> tuple[Kind, Plane]:
    usual = heads.mean(0) * symmetric
    strong, faint = np.split((heads - usual)[:, chosen], [mixed], axis=1)
    variances, vectors = np.linalg.eigh(strong.T @ strong / len(heads))
    variances, mixes = _localised(variances[::-1], vectors.T[::-1])
    units = _ROUNDING * np.sqrt(12 / mixed * np.median(variances) / variances)
    mixes = rounded_rows(mixes, units)
    amounts = strong @ mixes[: round(_FRINGED * mixed)].T
    fringes = np.linalg.solve(amounts.T @ amounts, amounts.T @ faint)
    # What is within a few standard errors of nothing was learned from these heads alone.
    doubt = faint.std(0) / np.linalg.norm(amounts, axis=0)[:, None]
    fringes = rounded_rows(fringes * (np.abs(fringes) > _SURE * doubt), 2 * units[: len(fringes)])
    return Kind(usual, chosen, mixes, fringes), np.concatenate(
        [variances, (faint - amounts @ fringes).var(0)]
    )


def _localised(variances: Plane, mixes: Plane) -> tuple[Plane, Plane]:
    """Local patterns let a level's size be told from its neighbours', and their many zeros pack well."""
    variances, mixes = variances.copy(), mixes.copy()
    bands = np.floor(np.log(variances[_WHOLE] / variances[_WHOLE:]) / np.log(_BAND))
    edges = _WHOLE + np.flatnonzero(np.diff(bands, prepend=-1, append=-1))
    for start, end in pairwise(edges):
        turn = _varimax(mixes[start:end])
        variances[start:end], mixes[start:end] = turn**2 @ variances[start:end], turn @ mixes[start:end]
    order = np.argsort(-variances, kind="stable")
    return variances[order], mixes[order]


def _varimax(mixes: Plane) -> Plane:
    turn = np.eye(len(mixes), dtype=np.float32)
    for _ in range(_TURNS):
        turned = turn @ mixes
        left, _, right = np.linalg.svd((turned * turned * turned) @ mixes.T)
        turn = left @ right
    return turn
