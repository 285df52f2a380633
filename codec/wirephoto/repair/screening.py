"""libjpeg's opinion of a file's syntax: blind to some faults, but a hundred times quicker than our own."""

import re

from wirephoto.repair.entropy import has_filler
from wirephoto.repair.structure import END, Jpeg, intervals
from wirephoto_models.native import jpeg_complaint

_FAULTS = re.compile(
    r"premature end|bad huffman code|bad arithmetic code|instead of RST|unsupported marker|two SO[IF]",
    re.IGNORECASE,
)
_SURPLUS = re.compile(r"extraneous bytes before marker 0x(\w\w)")


def breaks_syntax(data: bytes, jpeg: Jpeg | None) -> bool:
    """Whether the picture data is certainly damaged. `jpeg` is the file's structure, where we know it."""
    complaint = jpeg_complaint(jpeg.header + jpeg.body + END if jpeg else data)
    surplus = _SURPLUS.search(complaint)
    if not surplus or not jpeg:
        return bool(_FAULTS.search(complaint))
    # Bytes left over are either picture that an error pushed out, or a camera's filler.
    found = list(intervals(jpeg, trust_end=True))
    sample = found[-1:] if surplus[1] == "d9" else found[int(surplus[1], 16) % 8 :: 8][:7]
    return 2 * sum(has_filler(interval.data, jpeg.components) for interval in sample) < len(sample)
