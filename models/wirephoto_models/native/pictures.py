"""What reading a picture file needs beyond the Pillow that a browser has."""

import io

import simplejpeg
from pi_heif.as_plugin import HeifImageFile
from PIL import Image, ImageCms


def open_heif(file: io.BytesIO) -> Image.Image:
    image: Image.Image = HeifImageFile(file)
    return image


def profile_to_srgb(image: Image.Image, profile: bytes) -> Image.Image | None:
    """The picture in sRGB, or None if the ICC profile is broken or is for another kind of pixel."""
    try:
        source, srgb = ImageCms.ImageCmsProfile(io.BytesIO(profile)), ImageCms.createProfile("sRGB")
        return ImageCms.buildTransform(source, srgb, image.mode, "RGB").point(image)
    except (OSError, TypeError, ImageCms.PyCMSError):
        return None


def jpeg_complaint(data: bytes) -> str:
    """The first warning that libjpeg gives in decoding. Pillow and OpenCV do not pass these on."""
    try:
        colours = simplejpeg.decode_jpeg_header(data, strict=False)[2]
        space = "CMYK" if colours in ("CMYK", "YCCK") else "GRAY"
        simplejpeg.decode_jpeg(data, space, min_height=1, min_width=1, strict=True)
    except (KeyError, ValueError) as error:
        return str(error)
    return ""
