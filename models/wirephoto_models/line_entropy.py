"""The entropy models of a line: small networks in integers, which every machine runs alike."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from wirephoto_models.runtime import WEIGHTS

FILE = "line-odds-2.npz"
ONE = 64
"""What 1 is among inputs and activations. Outputs are in bits, on the same scale."""
WEIGHT_BITS = 8
MOST_SYMBOLS = 6

_HALVING = (4096, 3756, 3444, 3158, 2896, 2656, 2435, 2233)
_WEIGHT_BY_SHORTFALL = np.array(
    [weight >> halvings for halvings in range(12) for weight in _HALVING], np.int64
)
"""By eighths of a bit below the likeliest symbol."""


@dataclass(frozen=True)
class EntropyModel:
    layers: tuple[NDArray[np.int32], ...]
    """Matrices whose last row is the bias. The last gives `MOST_SYMBOLS` outputs for each head."""

    def weights(
        self, contexts: NDArray[np.int32], heads: NDArray[np.intp] | int, symbols: int
    ) -> NDArray[np.int64]:
        """For each context, the weight of each symbol, from 1 to 4096."""
        values = contexts
        for place, layer in enumerate(self.layers):
            inputs = np.maximum(values, 0) if place else values
            # On integers, einsum is twice as fast as the @ operator.
            values = (np.einsum("ij,jk", inputs, layer[:-1]) + ONE * layer[-1]) >> WEIGHT_BITS
        by_head = values.reshape(len(values), values.shape[1] // MOST_SYMBOLS, MOST_SYMBOLS)
        bits = by_head[np.arange(len(values)), heads, :symbols]
        shortfall = (bits.max(1, keepdims=True) - bits) // (ONE // len(_HALVING))
        return np.asarray(_WEIGHT_BY_SHORTFALL.take(shortfall, mode="clip"))


@cache
def entropy_model(form: str) -> EntropyModel:
    with np.load(WEIGHTS / FILE) as stored:
        return EntropyModel(
            tuple(np.asfortranarray(stored[f"{form}{place}"], np.int32) for place in range(3))
        )
