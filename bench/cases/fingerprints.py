"""Whether a photo that is used again is known, and no other photo is taken for it."""

import io
import itertools
from collections import defaultdict
from statistics import mean
from typing import Any

import numpy as np
from PIL import Image

from bench.harness import data_folder
from wirephoto.case.fingerprint import fingerprint, index_keys, same_photo
from wirephoto.reading import read_picture
from wirephoto.shots import LONGEST_FOR_CARDS

_COPIES = {
    "JPEG 85": (1, "JPEG", 85),
    "JPEG 60": (1, "JPEG", 60),
    "WebP 80": (1, "WEBP", 80),
    "3/4 size, JPEG 80": (0.75, "JPEG", 80),
    "half size, JPEG 70": (0.5, "JPEG", 70),
}
_STORED = 3_000_000
"""Three photos for each of a million cases."""


def measure(every: int) -> dict[str, Any]:
    results: dict[str, Any] = {}
    real: list[bytes] = []
    for name in ("cards/camera", "faces/pairs"):
        prints, found = [], defaultdict(list)
        for path in sorted((data_folder() / name).glob("*.jpg"))[::every]:
            photo = read_picture(path, longest=LONGEST_FOR_CARDS)
            prints.append(fingerprint(photo))
            for copy, how in _COPIES.items():
                found[copy].append(same_photo(prints[-1], fingerprint(_copy(photo, *how))))
        pairs = list(itertools.combinations(prints, 2))
        results[name] = {
            "photos": len(prints),
            "reuses found": {copy: sum(each) for copy, each in found.items()},
            "reuses found, %": round(100 * mean(itertools.chain(*found.values())), 1),
            "pairs of different photos": len(pairs),
            "false alarms": sum(itertools.starmap(same_photo, pairs)),
            "fewest bits apart": min((int.from_bytes(a) ^ int.from_bytes(b)).bit_count() for a, b in pairs),
        }
        real += prints
    return results | {"index": _index(real, _STORED // every)}


def _copy(photo: Image.Image, scale: float, form: str, quality: int) -> Image.Image:
    file = io.BytesIO()
    smaller = photo.resize(
        (round(photo.width * scale), round(photo.height * scale)), Image.Resampling.BILINEAR
    )
    smaller.save(file, form, quality=quality)
    return read_picture(file.getvalue(), longest=LONGEST_FOR_CARDS)


def _index(real: list[bytes], stored: int) -> dict[str, Any]:
    """The rows that a look-up reads, among made-up fingerprints whose bits lean as the real ones do."""
    leaning = np.unpackbits(np.frombuffer(b"".join(real), np.uint8)).reshape(len(real), -1).mean(0)
    random, counts = np.random.default_rng(1), np.zeros(1 << 18, np.int64)
    for _ in range(100):
        bits = random.random((stored // 100, len(leaning)), np.float32) < leaning
        keys = np.packbits(bits, axis=1).view(">u2") + (np.arange(4) << 16)
        counts += np.bincount(keys.ravel(), minlength=len(counts))
    rows = [int(counts[list(index_keys(one))].sum()) for one in real]
    return {"fingerprints": stored, "rows read": {"mean": round(mean(rows)), "most": max(rows)}}
