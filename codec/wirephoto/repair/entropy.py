"""Decode an interval to its very end, whatever rules it breaks on the way.

A Huffman decoder falls back into step a few units after an error. What follows is the true picture, only
displaced and offset, so it is worth more than any concealment.
"""

import functools
from array import array
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wirephoto.repair.structure import Component

Units = NDArray[np.int16]
"""Quantised coefficients by unit, block and coding order."""

_NO_CODE = 16 << 8 | 0x0F
"""Bits that are no code read as a symbol that the syntax forbids."""
_LONGEST_BLOCK = 64 * 4


@dataclass(frozen=True)
class ParsedScan:
    units: Units
    faults: list[int]
    """The units that hold an unknown code, a value out of range, or more than 64 coefficients."""
    ends_well: bool
    """The data ends where a unit does."""


def read(data: bytes, components: Sequence[Component], expected: int) -> ParsedScan:
    blocks = [
        (index, _lookup(component.dc_code), _lookup(component.ac_code))
        for index, component in enumerate(components)
        for _ in range(component.down * component.across)
    ]
    padded = data + bytes(_LONGEST_BLOCK * len(blocks) + 4)
    # The four bytes from each byte on, so that any 16 bits are one look-up away.
    windows = np.ndarray(len(padded) - 3, ">u4", padded, strides=(1,)).astype(np.uint32).data
    values, blank = array("h"), bytes(128 * len(blocks))
    means = [0] * len(components)
    faults: list[int] = []
    bit, end, count = 0, 8 * len(data), 0
    while bit < end and count < 2 * expected + 64:
        # Under a byte is padding if all units are read, or if it is all ones, which no code is.
        if end - bit < 8 and (count == expected or ~data[-1] & ((1 << end - bit) - 1) == 0):
            break
        base, sound = len(values), True
        values.frombytes(blank)
        for index, table, ac_table in blocks:
            at = 0
            while at < 64:
                entry = table[windows[bit >> 3] >> 16 - (bit & 7) & 0xFFFF]
                bit += entry >> 8
                size = entry & 15
                if size > 11:
                    sound, size, entry = False, 0, 0
                value = windows[bit >> 3] >> 32 - (bit & 7) - size & (1 << size) - 1
                if size and not value >> size - 1:
                    value -= (1 << size) - 1
                bit += size
                if at == 0:
                    means[index] = value = max(-32768, min(32767, means[index] + value))
                    table = ac_table
                elif size or entry & 0xFF == 0xF0:
                    at += entry >> 4 & 15
                    if at > 63:
                        sound = False
                        break
                else:
                    break
                values[base + at] = value
                at += 1
            base += 64
        if not sound:
            faults.append(count)
        count += 1
    units = np.frombuffer(values, np.int16).reshape(count, len(blocks), 64)
    if bit > end:
        return ParsedScan(units[:-1], [fault for fault in faults if fault < count - 1], ends_well=False)
    return ParsedScan(units, faults, ends_well=end - bit < 8)


def has_filler(data: bytes, components: Sequence[Component]) -> bool:
    """Whether an interval ends in bytes that are not picture, as some cameras' sound files do."""
    tail = data[-3000:]
    reading = read(tail, components, expected=4 * len(tail))
    return not reading.ends_well or len(set(tail[-4:])) == 1


@functools.lru_cache(maxsize=8)
def _lookup(code: bytes) -> list[int]:
    """For any 16 bits, the length of the code that they start with (times 256), plus its symbol."""
    table: list[int] = []
    lengths = (length for length, count in enumerate(code[:16], 1) for _ in range(count))
    for length, symbol in zip(lengths, code[16:], strict=False):
        table += [length << 8 | symbol] * min(1 << 16 - length, 65536 - len(table))
    return table + [_NO_CODE] * (65536 - len(table))
