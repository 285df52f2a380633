"""Learning the probabilities of the levels, from the amounts of many heads."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from wirephoto.card.format.head.levels import CLASSES, STEPS, TOKENS, Forecast, range_of, step_size, tokens_of
from wirephoto.card.geometry import Plane
from wirephoto.card.head.trellis import USUAL_PRICE, quantise
from wirephoto_models.portraits import EntropyModel, Integers

USUAL_STEPS = (28, 78)
"""The steps that budgets of 900 to 100 bytes come to."""

_NEIGHBOURS = 32
_CANDIDATES = 64
_SAYS = 255
_TOTAL = 1 << 15
_ROUNDS = 5
_HEADS_A_ROUND = 500


def learn_entropy_model(amounts: Plane) -> EntropyModel:
    """`amounts` has a row for each head. Tables and levels depend on each other, so they take turns."""
    random = np.random.default_rng(0)
    sizes = np.abs(amounts).mean(0)
    spreads = np.maximum(np.rint(16 * np.log2(sizes / step_size(0))), 0).astype(np.int64)
    ends = _group_ends(len(sizes))
    # A first guess: magnitudes fall off evenly, from a mean that doubles every four classes.
    means = 0.5 * 2 ** ((np.arange(CLASSES) - 18) / 4)
    least, counts = np.array([range_of(token) for token in range(TOKENS)]).T
    falling = np.exp(-least / np.repeat(means, 2)[:, None]) * counts * np.where(least, 2, 1)
    guess = falling / falling.sum(1, keepdims=True)
    neighbours, says = _neighbours(np.minimum(np.abs(amounts) / sizes, 6), ends)
    model = EntropyModel(
        spreads, ends, neighbours, says, np.rint(256 * guess[::2] @ least).astype(np.int64), _whole(guess)
    )
    seen = np.zeros((2 * CLASSES, TOKENS))
    for _ in range(_ROUNDS):
        steps = random.integers(USUAL_STEPS[0] - 8, min(USUAL_STEPS[1] + 8, STEPS), _HEADS_A_ROUND)
        heads = amounts[random.choice(len(amounts), _HEADS_A_ROUND, replace=False)].T
        tries = quantise(heads, steps, np.full(len(steps), USUAL_PRICE, np.float32), model)
        magnitudes, usual = np.abs(tries.levels), Forecast(steps, model).usual.ravel()
        seen = 0.3 * seen + np.bincount(
            (tries.tables * TOKENS + tokens_of(magnitudes)).ravel(), minlength=seen.size
        ).reshape(seen.shape)
        expected = (256 * np.bincount(usual, magnitudes.ravel(), CLASSES) + model.expected) / (
            np.bincount(usual, minlength=CLASSES) + 1
        )
        model = replace(model, expected=np.rint(expected).astype(np.int64), counts=_whole(seen + 30 * guess))
    return model


def _whole(counts: np.ndarray) -> Integers:
    """Every token stays possible, so that what no training head showed can still be sent."""
    return np.asarray(1 + counts / counts.sum(1, keepdims=True) * (_TOTAL - TOKENS), np.int64)


def _group_ends(patterns: int) -> Integers:
    ends = [12]
    while ends[-1] < patterns:
        ends.append(min(ends[-1] + min(max(12, ends[-1] // 5), 160), patterns))
    return np.array(ends)


def _neighbours(sizes: Plane, ends: Integers) -> tuple[Integers, Integers]:
    """For each pattern, those of earlier groups whose sizes best foretell its own, and the say of each."""
    covariance = np.cov(sizes.T, dtype=np.float32)
    neighbours, says = np.zeros((2, len(covariance), _NEIGHBOURS), np.int64)
    for start, end in pairwise(ends):
        for pattern in range(start, end):
            chosen = np.argsort(-covariance[pattern, :start] / np.sqrt(covariance.diagonal()[:start]))[
                :_CANDIDATES
            ]
            for most in (_CANDIDATES, _NEIGHBOURS):
                chosen = chosen[:most]
                weights = np.linalg.solve(
                    covariance[np.ix_(chosen, chosen)] + 0.3 * np.eye(len(chosen)),
                    covariance[pattern, chosen],
                )
                chosen, weights = chosen[np.argsort(-weights)], -np.sort(-weights)
            neighbours[pattern, : len(chosen)] = chosen
            says[pattern, : len(chosen)] = np.clip(np.rint(_SAYS * weights), 0, _SAYS)
    return neighbours, says
