"""One coded picture of a photo: the whole scene, or a face."""

from dataclasses import dataclass
from typing import Self

from PIL import Image

from wirephoto import av1
from wirephoto.photo.view import View
from wirephoto_models.restoration import Size, enlarge

LIBAOM_OPTIONS = {"tune": "ssim", "enable-restoration": "0", "enable-ab-partitions": "0"}
"""At these rates tuning for SSIM gives more PSNR than tuning for PSNR, and is kinder to faces and skies.
AV1's own restoration filter takes a tenth of the time, and adds nothing to what our networks do.
T-shaped partitions take a fifth of it, for less than 0.01 dB."""


@dataclass(frozen=True)
class Layer:
    size: Size
    """As it is shown, which may be larger than it is coded."""
    fade: int
    """The contrast was lowered by this many 128ths before coding: a fraction of a quantiser step."""
    coded: bytes
    view: View = View()  # noqa: RUF009 - it is frozen

    @classmethod
    def code(cls, image: Image.Image, shown: Size, quantiser: int, fade: int, view: View, speed: int) -> Self:
        """Code an upright RGB or L picture, which the receiver will enlarge to `shown`."""
        coded = av1.encode(faded(view.apply(image), fade), quantiser, speed=speed, options=LIBAOM_OPTIONS)
        return cls(shown, fade, coded, view)

    @property
    def quantiser(self) -> int:
        return av1.read_header(self.coded).quantiser

    def decode(self) -> Image.Image:
        """The picture at its coded size, and still turned as it was coded."""
        unfaded = _with_contrast(av1.decode(self.coded), 128, 128 - self.fade)
        return self.view.true_colours(unfaded.convert("RGB"))

    def plain(self) -> Image.Image:
        """The picture as it is shown without restoration."""
        return self.view.upright(enlarge(self.decode(), self.view.turned(self.size)))


def faded(image: Image.Image, fade: int) -> Image.Image:
    return _with_contrast(image, 128 - fade, 128)


def _with_contrast(image: Image.Image, times: int, over: int) -> Image.Image:
    levels = [min(max(128 + ((level - 128) * times + over // 2) // over, 0), 255) for level in range(256)]
    return image.point(levels * len(image.getbands()))
