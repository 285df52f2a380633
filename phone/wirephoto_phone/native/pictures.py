"""Reading picture files without Little CMS, libheif or libjpeg's warnings."""

import io
import struct

import numpy as np
from numpy.typing import NDArray
from PIL import Image

_XYZ_TO_SRGB = np.array(
    [
        (3.1338561, -1.6168667, -0.4906146),
        (-0.9787684, 1.9161415, 0.033454),
        (0.0719453, -0.2289914, 1.4052427),
    ]
)
"""From the D50 white to which ICC profiles refer."""
_LEVELS = np.linspace(0, 1, 256)
_SRGB_LIGHT = np.where(_LEVELS <= 0.04045, _LEVELS / 12.92, ((_LEVELS + 0.055) / 1.055) ** 2.4)
_SAME = 0.004
"""A profile this near to sRGB, as most cameras' are, moves no pixel by more than a level."""
_STEPS = 8191
_BAND = 128
"""Rows converted at a time, since a whole photo in floating point would take 70 MB."""


def open_heif(file: io.BytesIO) -> Image.Image:
    raise OSError("the page has the browser convert HEIC before the codec sees it")


def jpeg_complaint(data: bytes) -> str:
    """No opinion. The codec's own search for damage still looks at small files."""
    return ""


def profile_to_srgb(image: Image.Image, profile: bytes) -> Image.Image | None:
    """Profiles of three curves and a matrix, which is what cameras write. None for any other."""
    if image.mode != "RGB":
        return None
    try:
        tags = _tags(profile)
        primaries = np.array([_fixed(tags[colour + b"XYZ"], 8, 3) for colour in (b"r", b"g", b"b")]).T
        curves = np.array([_curve(tags[colour + b"TRC"]) for colour in (b"r", b"g", b"b")], np.float32)
    except (KeyError, IndexError, ValueError, struct.error):
        return None
    matrix = _XYZ_TO_SRGB @ primaries
    if np.abs(matrix - np.eye(3)).max() < _SAME and np.abs(curves - _SRGB_LIGHT).max() < _SAME:
        return image
    level_of = np.interp(np.linspace(0, 1, _STEPS + 1), _SRGB_LIGHT, _LEVELS * 255).round().astype(np.uint8)
    weights = (matrix * _STEPS).astype(np.float32)
    pixels = np.array(image)
    for top in range(0, image.height, _BAND):
        band = pixels[top : top + _BAND]
        red, green, blue = (curves[plane][band[..., plane]] for plane in range(3))
        for plane, row in enumerate(weights):
            light = row[0] * red + row[1] * green + row[2] * blue + 0.5
            band[..., plane] = level_of[light.clip(0, _STEPS).astype(np.intp)]
    return Image.fromarray(pixels)


def _tags(profile: bytes) -> dict[bytes, bytes]:
    (count,) = struct.unpack_from(">I", profile, 128)
    entries = (struct.unpack_from(">4sII", profile, 132 + 12 * index) for index in range(count))
    return {name: profile[start : start + size] for name, start, size in entries}


def _fixed(tag: bytes, start: int, count: int) -> NDArray[np.float64]:
    return np.asarray(np.frombuffer(tag, ">i4", count, start) / 65536)


def _curve(tag: bytes) -> NDArray[np.floating]:
    """The light for each of 256 levels."""
    if tag.startswith(b"curv"):
        table = np.frombuffer(tag, ">u2", int.from_bytes(tag[8:12]), 12)
        if len(table) < 2:
            return _LEVELS ** (float(table[0]) / 256 if len(table) else 1.0)
        return np.asarray(np.interp(_LEVELS, np.linspace(0, 1, len(table)), table / 65535))
    # The five parametric forms are all cases of the last. The letters are the ICC specification's.
    form = int.from_bytes(tag[8:10])
    given = _fixed(tag, 12, (1, 3, 4, 5, 7)[form]).tolist()
    gamma, a, b, c, d, e, f = given + [1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0][len(given) :]
    if form == 2:
        c, e = 0.0, c
    return np.asarray(np.where(d <= _LEVELS, (a * _LEVELS + b).clip(0) ** gamma + e, c * _LEVELS + f))
