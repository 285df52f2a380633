"""Bring any pixel format and colour space to opaque 8-bit sRGB."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from PIL import Image, ImageCms

from wirephoto_models.native import profile_to_srgb

# Linear light to linear sRGB, by the code for the primaries (ITU-T H.273) that a HEIC may give instead
# of a profile: 9 is BT.2020 and 12 is Display P3.
_PRIMARIES = {
    9: ((1.6605, -0.5876, -0.0729), (-0.1246, 1.1329, -0.0083), (-0.0182, -0.1006, 1.1188)),
    12: ((1.2249, -0.2249, 0.0), (-0.0421, 1.0421, 0.0), (-0.0196, -0.0786, 1.0982)),
}


def flatten(image: Image.Image) -> Image.Image:
    """The picture as L, RGB or CMYK, with white behind whatever was transparent."""
    if image.mode.startswith("I"):
        # Pillow's own conversion clips 16-bit grey instead of scaling it.
        deep = np.asarray(image)
        grey = ((np.clip(deep, 0, 65535).astype(np.uint32) + 128) // 257).astype(np.uint8)
        if "transparency" in image.info:
            grey[deep == image.info["transparency"]] = 255
        return Image.fromarray(grey)
    if image.mode == "LAB":
        lab, srgb = ImageCms.createProfile("LAB"), ImageCms.createProfile("sRGB")
        return ImageCms.buildTransform(lab, srgb, "LAB", "RGB").point(image)
    opaque = "L" if image.mode in ("1", "L", "LA", "La", "F") else "RGB"
    if image.has_transparency_data:
        layer = image.convert(opaque + "A")
        paper = Image.new(opaque, image.size, "white")
        paper.paste(layer.convert(opaque), mask=layer.getchannel("A"))
        return paper
    return image if image.mode in (opaque, "CMYK") else image.convert(opaque)


def to_srgb(image: Image.Image, info: Mapping[Any, Any]) -> Image.Image:
    """A flattened picture in sRGB, by the colour space that its file's `info` names."""
    # Viewers ignore a profile that is broken or is for another kind of pixel.
    if (profile := info.get("icc_profile")) and (converted := profile_to_srgb(image, profile)):
        return converted
    image = image.convert("RGB")
    if matrix := _PRIMARIES.get(info.get("nclx_profile", {}).get("color_primaries")):
        return _change_primaries(image, np.array(matrix, np.float32))
    return image


def _change_primaries(image: Image.Image, matrix: np.ndarray) -> Image.Image:
    levels = np.linspace(0, 1, 256, dtype=np.float32)
    light = np.where(levels <= 0.04045, levels / 12.92, ((levels + 0.055) / 1.055) ** 2.4)
    linear = light[np.asarray(image)] @ matrix.T
    return Image.fromarray(np.searchsorted((light[1:] + light[:-1]) / 2, linear).astype(np.uint8))
