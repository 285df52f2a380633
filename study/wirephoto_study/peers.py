"""JPEG, WebP and AVIF files, each given a plain search over scale and quality."""

import io
from collections.abc import Iterator, Sequence
from typing import Any

from PIL import Image

PEERS: dict[str, dict[str, Any]] = {"JPEG": {"optimize": True}, "WebP": {"method": 6}, "AVIF": {}}
SCALES = (1, 0.75, 0.625, 0.5, 0.375, 0.25)
SMS_BYTES = 140
"""What a peer is given of each SMS: all of it."""


def fitting_files(
    image: Image.Image, peer: str, budget: int, scales: Sequence[float] = SCALES
) -> Iterator[bytes]:
    """At each scale, the file of highest quality that fits, found by bisection."""
    for scale in scales:
        small = image.resize([max(round(side * scale), 1) for side in image.size], Image.Resampling.LANCZOS)
        best = None
        low, high = 0, 100
        while low <= high:
            quality = (low + high) // 2
            file = io.BytesIO()
            small.save(file, peer, quality=quality, **PEERS[peer])
            if file.tell() <= budget:
                best, low = file.getvalue(), quality + 1
            else:
                high = quality - 1
        if best:
            yield best


def received_pictures(
    image: Image.Image, peer: str, budget: int, scales: Sequence[float] = SCALES
) -> list[Image.Image]:
    return [
        Image.open(io.BytesIO(file)).convert("RGB").resize(image.size, Image.Resampling.LANCZOS)
        for file in fitting_files(image, peer, budget, scales)
    ]
