"""Systematic Reed-Solomon over GF(256): any k shards, of up to 256, give back the first k.

Shard i holds, byte by byte, the value at x = i of the polynomial through the k data shards. So a shard
depends on no total, and more can be made whenever the receiver asks.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

MOST_SHARDS = 256
_FIELD_POLYNOMIAL = 0x11D


def _powers_of_two() -> list[int]:
    powers = [1]
    while len(powers) < 255:
        doubled = powers[-1] << 1
        powers.append(doubled ^ _FIELD_POLYNOMIAL if doubled & 0x100 else doubled)
    return powers


_EXP = np.array(_powers_of_two(), np.uint8)
_LOG = np.zeros(256, np.int64)
_LOG[_EXP] = np.arange(255)
_PRODUCT = _EXP[(_LOG[:, None] + _LOG) % 255]
_PRODUCT[0, :] = _PRODUCT[:, 0] = 0


def extend(data: Sequence[bytes], indexes: Iterable[int]) -> list[bytes]:
    """The shards at `indexes`, given all the data shards, which are of one length."""
    return _interpolate(dict(enumerate(data)), indexes)


def recover(shards: Mapping[int, bytes], needed: int) -> list[bytes]:
    """The data shards, given at least `needed` shards by index."""
    if len(shards) < needed:
        raise ValueError(f"{needed} shards are needed, not {len(shards)}")
    return _interpolate({index: shards[index] for index in sorted(shards)[:needed]}, range(needed))


def dependencies(shards: Sequence[bytes]) -> Iterator[list[int]]:
    """For each shard that is a weighted sum of earlier ones, the places of them all. Gaussian elimination."""
    length = len(shards[0])
    basis: list[tuple[int, np.ndarray]] = []
    for place, shard in enumerate(shards):
        # Behind the shard's bytes stand the weights of the shards that it has been mixed with.
        row = np.frombuffer(shard + bytes(place) + b"\1" + bytes(len(shards) - place - 1), np.uint8)
        for column, other in basis:
            row = row ^ _PRODUCT[row[column], other]
        left = np.flatnonzero(row[:length])
        if left.size:
            basis.append((int(left[0]), _PRODUCT[_EXP[-_LOG[row[left[0]]] % 255], row]))
        else:
            yield np.flatnonzero(row[length:]).tolist()


def _interpolate(known: Mapping[int, bytes], indexes: Iterable[int]) -> list[bytes]:
    """Lagrange's formula in logarithms. Subtraction is XOR, and log 0 = 0 drops the unwanted i = j terms."""
    points = np.fromiter(known, np.int64)
    values = np.stack([np.frombuffer(shard, np.uint8) for shard in known.values()])
    denominators = _LOG[points[:, None] ^ points].sum(1)

    def shard_at(index: int) -> bytes:
        distances = _LOG[points ^ index]
        weights = _EXP[(distances.sum() - distances - denominators) % 255]
        return bytes(np.bitwise_xor.reduce(_PRODUCT[weights[:, None], values]))

    return [known[index] if index in known else shard_at(index) for index in indexes]
