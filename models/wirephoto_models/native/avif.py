"""AV1 in an AVIF file, from Pillow's libavif and libaom."""

import io
from collections.abc import Mapping

from PIL import Image


def encode_avif(
    image: Image.Image, *, quality: int, speed: int, subsampling: str, options: Mapping[str, str]
) -> bytes:
    """`options` go to libaom. A browser's build takes only `tune` and `sharpness` of them."""
    file = io.BytesIO()
    # Saving keeps its options on the picture, so threads that share one need a copy each.
    image.copy().save(
        file,
        "AVIF",
        codec="aom",
        quality=quality,
        speed=speed,
        subsampling=subsampling,
        autotiling=False,
        max_threads=1,
        icc_profile=b"",
        advanced=dict(options),
    )
    return file.getvalue()


def decode_avif(file: bytes, mode: str) -> Image.Image:
    """The picture as `mode`, L or RGB. Raises ValueError if the file is damaged."""
    try:
        with Image.open(io.BytesIO(file), formats=["AVIF"]) as image:
            return image.convert(mode)
    except (OSError, RuntimeError, SyntaxError) as error:
        raise ValueError("not valid AVIF") from error
