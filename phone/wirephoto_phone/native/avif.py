"""AV1 in an AVIF file, from jSquash's libavif and libaom."""

from collections.abc import Mapping

import numpy as np
from PIL import Image

from wirephoto_phone.native.host import HostError, call

_SUBSAMPLINGS = {"4:0:0": 0, "4:2:0": 1, "4:4:4": 3}
_TUNINGS = {"psnr": 1, "ssim": 2}


def encode_avif(
    image: Image.Image, *, quality: int, speed: int, subsampling: str, options: Mapping[str, str]
) -> bytes:
    settings = {
        "quality": quality,
        "speed": speed,
        "subsample": _SUBSAMPLINGS[subsampling],
        "tune": _TUNINGS[options.get("tune", "psnr")],
        "sharpness": int(options.get("sharpness", 0)),
    }
    return bytes(call("encodeAvif", np.asarray(image.convert("RGBA")), settings))


def decode_avif(file: bytes, mode: str) -> Image.Image:
    try:
        return Image.fromarray(call("decodeAvif", file)).convert(mode)
    except HostError as error:
        raise ValueError("not valid AVIF") from error
