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
    layers: tuple[tuple[NDArray[np.int32], NDArray[np.int32]], ...]
    """A matrix with a row for each output, and a bias. The last has `MOST_SYMBOLS` rows for each head."""

    def weights(
        self, contexts: NDArray[np.int32], head: int | NDArray[np.intp], symbols: int
    ) -> NDArray[np.int64]:
        """For each context, the weight of each symbol, from 1 to 4096. Each may have a head of its own."""
        values, (*hidden, (matrix, bias)) = contexts, self.layers
        for layer in hidden:
            values = _applied(*layer, values)
            np.maximum(values, 0, out=values)
        own = np.add.outer(MOST_SYMBOLS * head, np.arange(symbols))
        bits = _applied(matrix[own], bias[own], values)
        shortfall = (np.maximum.reduce(bits, 1, keepdims=True) - bits) // (ONE // len(_HALVING))
        return _WEIGHT_BY_SHORTFALL.take(shortfall, mode="clip")


@cache
def entropy_model(form: str) -> EntropyModel:
    """In the file, each layer is a matrix whose last row is the bias."""
    with np.load(WEIGHTS / FILE) as stored:
        layers = [stored[f"{form}{place}"].astype(np.int32) for place in range(3)]
    return EntropyModel(tuple((np.ascontiguousarray(layer[:-1].T), ONE * layer[-1]) for layer in layers))


def _applied(
    matrix: NDArray[np.int32], bias: NDArray[np.int32], inputs: NDArray[np.int32]
) -> NDArray[np.int32]:
    # On integers, einsum is twice as fast as the @ operator.
    outputs: NDArray[np.int32] = np.einsum("...j,...kj", inputs, matrix)
    outputs += bias
    outputs >>= WEIGHT_BITS
    return outputs
