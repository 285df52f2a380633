"""Pictures inside an answer. One that shows a holder has no address, since nothing keeps it."""

import base64
import io

from PIL import Image

# Fine enough to register a design from.
_QUALITY = 95


def data_url(image: Image.Image) -> str:
    image.save(file := io.BytesIO(), "JPEG", quality=_QUALITY, subsampling=0)
    return "data:image/jpeg;base64," + base64.b64encode(file.getvalue()).decode()
