"""Makes the stencil coder's table, by counting pixels in rendered lines."""

import numpy as np

from wirephoto.card.format import stencil
from wirephoto_training.lines.strips import make_batch
from wirephoto_training.lines.typesetting import Typesetter


def count_table(typesetter: Typesetter, seed: int) -> bytes:
    rng = np.random.default_rng(seed)
    counts = np.full((1 << len(stencil.NEIGHBOURS), 2), 0.5)
    for strip in make_batch(typesetter, 32, 2000, seed).seen[:, 0]:
        height = int(rng.integers(14, 22))
        bits = stencil.cut(strip, (round(height * rng.uniform(9, 13)), height))
        np.add.at(counts, (stencil.contexts(bits), bits.astype(int)), 1)
    return bytes(np.clip(256 * counts[:, 0] / counts.sum(1), 1, 255).round().astype(np.uint8))
