"""Pictures inside an answer. One that shows a holder has no address, since nothing keeps it."""

import base64
import io

from PIL import Image

# Fine enough to register a design from.
_QUALITY = 95
_START = "data:image/jpeg;base64,"


def data_url(image: Image.Image) -> str:
    image.save(file := io.BytesIO(), "JPEG", quality=_QUALITY, subsampling=0)
    return url_of(file.getvalue())


def url_of(jpeg: bytes) -> str:
    return _START + base64.b64encode(jpeg).decode()


def jpeg_in(url: str) -> bytes:
    return base64.b64decode(url.removeprefix(_START))
