"""AV1's sequence and frame headers for a still picture (sections 5.5 and 5.9 of its specification)."""

from dataclasses import dataclass
from typing import Literal, Self

from wirephoto.av1.bits import BitReader, field, to_bytes

Subsampling = Literal["4:0:0", "4:4:4", "4:2:0"]

USUAL_TOOLS = "01100100"
"""128-pixel superblocks, filter intra, intra edge filter, super-resolution, CDEF, loop restoration,
separate U and V quantisers, film grain."""
_SRGB_FULL_RANGE = "1" + field(1, 8) + field(13, 8) + field(6, 8) + "1"
_SUPERBLOCK = 64


@dataclass(frozen=True)
class Sequence:
    """Always 8 bits and full-range BT.601, and always the reduced header, which fixes the frame's size."""

    size: tuple[int, int]
    subsampling: Subsampling
    tools: str = USUAL_TOOLS

    @property
    def planes(self) -> int:
        return 1 if self.subsampling == "4:0:0" else 3

    @property
    def has_loop_restoration(self) -> bool:
        return self.tools[5] == "1"

    @classmethod
    def parse(cls, header: bytes) -> Self:
        bits = BitReader(header)
        profile, reduced_still = bits.number(3), bits.take(2)
        bits.take(5)
        width_bits, height_bits = bits.number(4) + 1, bits.number(4) + 1
        size = bits.number(width_bits) + 1, bits.number(height_bits) + 1
        tools = bits.take(6)
        deep = bits.flag()
        subsampling: Subsampling = "4:4:4" if profile else "4:0:0" if bits.flag() else "4:2:0"
        if bits.flag():
            bits.take(24)
        if reduced_still != "11" or deep or not bits.flag():
            raise RuntimeError("Pillow's AV1 encoder did not write a full-range 8-bit still picture")
        if subsampling == "4:2:0":
            bits.take(2)
        tools += "0" if subsampling == "4:0:0" else bits.take(1)
        return cls(size, subsampling, tools + bits.take(1))

    def header(self) -> bytes:
        profile, colour = {
            "4:0:0": ("000", "01" + _SRGB_FULL_RANGE),
            "4:4:4": ("001", "0" + _SRGB_FULL_RANGE + self.tools[6]),
            "4:2:0": ("000", "00" + _SRGB_FULL_RANGE + "00" + self.tools[6]),
        }[self.subsampling]
        size = "1111" * 2 + "".join(field(side - 1, 16) for side in self.size)
        return to_bytes(profile + "11" + "11111" + size + self.tools[:6] + colour + self.tools[7] + "1")


@dataclass(frozen=True)
class FrameHeader:
    """The few fields of a frame header that vary between the pictures we code."""

    screen_content: bool
    q_index: int
    deblocking: tuple[int, ...]
    """Levels of vertical and horizontal luma edges, then of U and V unless there is no colour or filter."""
    loop_restoration: str
    transform_select: bool

    @classmethod
    def parse(cls, frame: bytes, sequence: Sequence) -> Self:
        """Skips the fields that are expected not to vary. Compare `header` with the frame to be sure."""
        bits = BitReader(frame)
        screen_content = bits.take(2) == "01"
        bits.take(len(_layout(sequence, screen_content)))
        q_index = bits.number(8)
        bits.take(len(_no_deltas(sequence)))
        deblocking = read_deblocking(bits, sequence)
        bits.take(5)
        loop_restoration = read_loop_restoration(bits, sequence) if sequence.has_loop_restoration else ""
        return cls(screen_content, q_index, deblocking, loop_restoration, bits.flag())

    def header(self, sequence: Sequence) -> bytes:
        return to_bytes(
            field(self.screen_content, 2)
            + _layout(sequence, self.screen_content)
            + field(self.q_index, 8)
            + _no_deltas(sequence)
            + "".join(field(level, 6) for level in self.deblocking)
            + "00010"  # no sharpness; the default level deltas
            + self.loop_restoration
            + field(self.transform_select, 1)
            + "0"  # the full set of transforms
        )


def read_deblocking(bits: BitReader, sequence: Sequence) -> tuple[int, ...]:
    luma = bits.number(6), bits.number(6)
    return (*luma, bits.number(6), bits.number(6)) if any(luma) and sequence.planes > 1 else luma


def read_loop_restoration(bits: BitReader, sequence: Sequence) -> str:
    """The bits of lr_params(): a filter type for each plane, then unit sizes if any is used."""
    taken = bits.take(2 * sequence.planes)
    on_colour = "1" in taken[2:]
    if "1" in taken:
        taken += "1" + bits.take(1) if bits.flag() else "0"
    if on_colour and sequence.subsampling == "4:2:0":
        taken += bits.take(1)
    return taken


def read_q_index(frame: bytes, sequence: Sequence) -> int:
    """base_q_idx of any frame with one tile and no super-resolution, whatever else its header holds."""
    bits = BitReader(frame)
    screen_content = bits.take(2)[1] == "1"
    bits.take(len(_layout(sequence, screen_content)) + int(sequence.tools[3]))
    return bits.number(8)


def _layout(sequence: Sequence, screen_content: bool) -> str:
    """No other render size, no block copy, one tile."""
    superblock = _SUPERBLOCK << int(sequence.tools[0])
    return ("000" if screen_content else "0") + "1" + "0" * sum(side > superblock for side in sequence.size)


def _no_deltas(sequence: Sequence) -> str:
    """One quantiser for every plane and block: no deltas, matrices or segments."""
    return "0" * (sequence.planes + 3)
