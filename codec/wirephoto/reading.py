"""Read a picture file as a viewer shows it: upright, sRGB, opaque, and without its metadata."""

import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from os import PathLike
from pathlib import Path

from PIL import (
    AvifImagePlugin,
    BmpImagePlugin,
    ExifTags,
    GifImagePlugin,
    Image,
    JpegImagePlugin,
    PngImagePlugin,
    TiffImagePlugin,
    WebPImagePlugin,
)

from wirephoto.colour import flatten, to_srgb
from wirephoto.errors import PictureError
from wirephoto_models import native

Source = bytes | str | PathLike[str] | Image.Image

MAX_BYTES = 40 * 1024 * 1024
_PIECE = 1 << 20
MAX_PIXELS = 210_000_000
MAX_SIDE = 65_535
"""As much as a JPEG holds. Each row costs memory of its own, so a thread of pixels would take gigabytes."""

_BAND_PIXELS = 4_000_000
_HEIF_BRANDS = (b"heic", b"heix", b"heim", b"heis", b"hevc", b"hevx", b"hevm", b"hevs", b"mif1", b"msf1")
_TURNS = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}


def read_picture(source: Source, *, longest: int) -> Image.Image:
    """The RGB picture in a file's bytes, at a path or in an image, at most `longest` on its long side."""
    with _opened(source) as image:
        size = _fitted(image.size, longest)
        box: tuple[float, float, float, float] | None = None
        # Drafting changes the image, so a caller's own is left alone.
        if image is not source and (draft := image.draft(None, size)):
            box = draft[1]
        image.load()
        if box is None:
            size, box = _fitted(image.size, longest), (0, 0, *image.size)
        picture = to_srgb(_shrunk(image, size, box), image.info)
        picture = upright(picture, orientation(image))
    picture.info = {}
    return picture


def upright_size(source: Source) -> tuple[int, int]:
    """The full width and height of the picture as a viewer shows it."""
    with _opened(source) as image:
        sideways = orientation(image) >= 5
        # Pillow reports a TIFF's size as already turned.
        if sideways and image.format != "TIFF":
            return image.height, image.width
        return image.size


def read_file(source: bytes | str | PathLike[str]) -> bytes:
    """The bytes of a picture file, of which no more than the limit is ever read."""
    if isinstance(source, str | PathLike):
        try:
            with Path(source).open("rb") as file:
                # In pieces, since one read would first take memory for the whole limit.
                source = b"".join(islice(iter(lambda: file.read(_PIECE), b""), MAX_BYTES // _PIECE + 1))
        except OSError as error:
            raise PictureError(f"cannot read {source!s}: {error.strerror}") from error
    if not source:
        raise PictureError("the file is empty")
    if len(source) > MAX_BYTES:
        raise PictureError(f"the file is too large: the limit is {MAX_BYTES >> 20} MB")
    return bytes(source)


def orientation(image: Image.Image) -> int:
    """The EXIF orientation, 1 to 8, that is still to be applied."""
    if image.format == "HEIF":  # Its decoder has turned the pixels already.
        return 1
    try:
        value = image.getexif().get(ExifTags.Base.Orientation)
    except Exception:  # Viewers show a picture whose metadata is broken, however it is broken.
        return 1
    return value if isinstance(value, int) and value in _TURNS else 1


def upright(image: Image.Image, exif_orientation: int) -> Image.Image:
    return image.transpose(_TURNS[exif_orientation]) if exif_orientation in _TURNS else image


@contextmanager
def _opened(source: Source) -> Iterator[Image.Image]:
    """The image with only its header read. Whatever its decoder then raises becomes a PictureError."""
    name = "picture"
    try:
        if isinstance(source, Image.Image):
            image = source
        else:
            data = read_file(source)
            name, reader = _format(data)
            image = reader(io.BytesIO(data))
        width, height = image.size
        if width * height > MAX_PIXELS:
            raise PictureError(
                f"the picture is too large: {width} by {height} is over {MAX_PIXELS // 10**6} megapixels"
            )
        if max(width, height) > MAX_SIDE:
            raise PictureError(
                f"the picture is too long: {width} by {height} has a side over {MAX_SIDE:,} pixels"
            )
        if width * height == 0:
            raise PictureError("the picture is empty")
        yield image
    except PictureError:
        raise
    except (Image.DecompressionBombError, MemoryError) as error:
        raise PictureError(f"the {name} file has too many megapixels to read; save it as JPEG") from error
    except Exception as error:  # Decoders raise a dozen unrelated types on bad data.
        hint = "; `wirephoto repair` may recover it" if name == "JPEG" else ""
        raise PictureError(f"the {name} file is truncated or damaged{hint}") from error


def suffix_of(data: bytes) -> str:
    """The usual ending of such a file's name, with no dot."""
    try:
        return _format(data)[0].lower().replace("jpeg", "jpg")
    except PictureError:
        return "bin"


def _format(data: bytes) -> tuple[str, Callable[[io.BytesIO], Image.Image]]:
    """The format's name and reader.

    `Image.open` is avoided: it tries every registered format, some of which run other programs, and its
    pixel limit is below ours and can be raised only for the whole process.
    """
    if data.startswith(b"\xff\xd8\xff"):  # MPO, Ultra HDR and motion photos lead with a plain JPEG.
        return "JPEG", JpegImagePlugin.JpegImageFile
    if data.startswith(b"\x89PNG"):
        return "PNG", PngImagePlugin.PngImageFile
    if data.startswith(b"RIFF") and data[8:12] == b"WEBP":
        return "WebP", WebPImagePlugin.WebPImageFile
    if data[4:8] == b"ftyp":
        brands = {data[at : at + 4] for at in range(8, min(int.from_bytes(data[:4]), 256), 4)}
        if brands & {b"avif", b"avis"}:
            return "AVIF", AvifImagePlugin.AvifImageFile
        if brands.intersection(_HEIF_BRANDS):
            return "HEIC", native.open_heif
    if data.startswith((b"GIF87a", b"GIF89a")):
        return "GIF", GifImagePlugin.GifImageFile
    if data.startswith((b"II*\0", b"MM\0*")):
        return "TIFF", TiffImagePlugin.TiffImageFile
    if data.startswith(b"BM") and data[15:18] == bytes(3):
        return "BMP", BmpImagePlugin.BmpImageFile
    raise PictureError("the file is not a picture (JPEG, HEIC, PNG, WebP, AVIF, GIF, TIFF or BMP)")


def _fitted(size: tuple[int, int], longest: int) -> tuple[int, int]:
    scale = min(1, longest / max(size))
    return max(1, round(size[0] * scale)), max(1, round(size[1] * scale))


def _shrunk(image: Image.Image, size: tuple[int, int], box: tuple[float, float, float, float]) -> Image.Image:
    """A flattened `box` at `size`, made band by band so that a huge picture is never held twice."""
    if size == image.size == box[2:]:
        return flatten(image)
    # Averaging stops at three times the target, from where Lanczos gives what it would from full size.
    step = max(1, max(image.size) // (3 * max(size)))
    rows = step * max(1, _BAND_PIXELS // (image.width * step))
    reduced = None
    for top in range(0, image.height, rows):
        band = flatten(image.crop((0, top, image.width, min(top + rows, image.height)))).reduce(step)
        if reduced is None:
            reduced = Image.new(band.mode, (band.width, -(-image.height // step)))
        reduced.paste(band, (0, top // step))
    assert reduced is not None
    return reduced.resize(size, Image.Resampling.LANCZOS, (0, 0, box[2] / step, box[3] / step))
