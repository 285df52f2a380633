"""Warn of a damaged JPEG, or repair it."""

import io
from contextlib import suppress
from dataclasses import dataclass, replace
from os import PathLike

import numpy as np
from PIL import Image, ImageChops, JpegImagePlugin

from wirephoto import concealment
from wirephoto.colour import to_srgb
from wirephoto.errors import PictureError
from wirephoto.reading import MAX_PIXELS, orientation, read_file, read_picture, upright
from wirephoto.repair.diagnosis import Diagnosis, diagnose
from wirephoto.repair.planes import to_pixels
from wirephoto.repair.screening import breaks_syntax
from wirephoto.repair.structure import START, Jpeg, parse
from wirephoto.results import Advice

MOST_REPAIRED_PIXELS = 52_000_000
_VISIBLE_DIFFERENCE = 3

# Up to here a full diagnosis is cheap enough for every encode. In a larger picture, a band that
# screening misses is thin by the time it is scaled down for sending.
_QUICK_BYTES = 150_000
_QUICK_PIXELS = 1_000_000


@dataclass(frozen=True)
class Repaired:
    image: Image.Image
    """Upright, sRGB and at full size."""
    damaged: concealment.Mask
    """A cell for each 8 by 8 block, as the file stores them."""
    concealed: concealment.Mask
    """The damaged blocks that were filled in from their surroundings. The rest keep the file's detail."""


def damage_advice(data: bytes) -> Advice | None:
    """A warning if the file is a JPEG with damaged picture data. It must be one that `read_picture` reads."""
    if not data.startswith(START):
        return None
    jpeg = parse(data)
    damaged = breaks_syntax(data, jpeg)
    if not damaged and jpeg and len(jpeg.body) <= _QUICK_BYTES and _pixels(jpeg) <= _QUICK_PIXELS:
        try:
            damaged = diagnose(jpeg, breaks_syntax=False) is not None
        except PictureError:
            damaged = True
    if not damaged:
        return None
    remedy = "take the photo again, or run `wirephoto repair` on it" if jpeg else "take the photo again"
    return Advice(
        "damaged_file", f"The JPEG file is damaged, so parts of the picture may be wrong: {remedy}."
    )


def repair(source: bytes | str | PathLike[str], *, smooth: bool = False) -> Repaired:
    """The picture with its damage mended or concealed. A sound file of any format comes back as it is.

    `smooth` also softens compression artefacts, which helps below a JPEG quality of about 50.
    """
    data = read_file(source)
    jpeg = parse(data) if data.startswith(START) else None
    diagnosis = None
    if jpeg and _pixels(jpeg) <= MOST_REPAIRED_PIXELS:
        diagnosis = diagnose(jpeg, breaks_syntax=breaks_syntax(data, jpeg))
    result = _mended(data, jpeg, diagnosis) if jpeg and diagnosis else _unchanged(data, jpeg)
    if not smooth:
        return result
    if result.image.width * result.image.height > MOST_REPAIRED_PIXELS:
        raise PictureError(f"a picture over {MOST_REPAIRED_PIXELS // 10**6} megapixels cannot be smoothed")
    return replace(result, image=_image(concealment.smooth(np.asarray(result.image, np.float32))))


def _unchanged(data: bytes, jpeg: Jpeg | None) -> Repaired:
    image = read_picture(data, longest=MAX_PIXELS)
    undiagnosed = data.startswith(START) and (not jpeg or _pixels(jpeg) > MOST_REPAIRED_PIXELS)
    if undiagnosed and breaks_syntax(data, jpeg):
        raise PictureError(
            "the JPEG file is damaged, but only a sequential grey or YCbCr one of up to "
            f"{MOST_REPAIRED_PIXELS // 10**6} megapixels can be repaired"
        )
    width, height = jpeg.size if jpeg else image.size
    nothing = np.zeros((-(-height // 8), -(-width // 8)), bool)
    return Repaired(image, nothing, nothing)


def _mended(data: bytes, jpeg: Jpeg, diagnosis: Diagnosis) -> Repaired:
    width, height = jpeg.size
    lost = diagnosis.lost.repeat(8, axis=0).repeat(8, axis=1)[:height, :width]
    image = _image(concealment.conceal(to_pixels(diagnosis.planes, jpeg), lost))
    damaged = diagnosis.damaged
    # The metadata may be damaged too, and libjpeg gives up on some files that we can read.
    with suppress(OSError, SyntaxError, ValueError):
        viewed, stored = JpegImagePlugin.JpegImageFile(io.BytesIO(data)), image
        image = upright(to_srgb(stored, viewed.info), orientation(viewed))
        # A false marker throws a viewer off for longer than it does us, and that is damage as well.
        difference = ImageChops.difference(viewed, stored).convert("L").reduce(8)
        damaged = damaged | (np.asarray(difference) > _VISIBLE_DIFFERENCE)
    image = image.convert("RGB")
    image.info = {}
    return Repaired(image, damaged, diagnosis.lost)


def _image(pixels: concealment.Pixels) -> Image.Image:
    whole = np.rint(pixels).clip(0, 255).astype(np.uint8)
    return Image.fromarray(whole[..., 0] if whole.shape[2] == 1 else whole)


def _pixels(jpeg: Jpeg) -> int:
    return jpeg.size[0] * jpeg.size[1]
