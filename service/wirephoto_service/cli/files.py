"""A command's files: each is written whole or not at all."""

import io
import secrets
import shutil
from pathlib import Path

from PIL import Image, PngImagePlugin

from wirephoto.errors import OptionError

# Lossy formats are saved nearly without loss: the picture has been through enough.
_FORMATS: dict[str, tuple[str, dict[str, object]]] = {
    ".png": ("PNG", {}),
    ".jpg": ("JPEG", {"quality": 95, "subsampling": 0}),
    ".jpeg": ("JPEG", {"quality": 95, "subsampling": 0}),
    ".webp": ("WEBP", {"lossless": True}),
    ".tif": ("TIFF", {}),
    ".tiff": ("TIFF", {}),
    ".bmp": ("BMP", {}),
}


def check_path(path: Path, *, source: Path | None = None) -> None:
    """Refuse, before any slow work, an output that cannot be written or that is the input."""
    if path.is_dir():
        raise OptionError(f"cannot write {path}: it is a folder")
    if not path.parent.is_dir():
        raise OptionError(f"cannot write {path}: there is no folder {path.parent}")
    if source and path.is_file() and source.is_file() and path.samefile(source):
        raise OptionError(f"cannot write {path}: it is the input; choose another name")


def check_picture_path(path: Path, *, source: Path | None = None) -> None:
    check_path(path, source=source)
    if path.suffix.lower() not in _FORMATS:
        raise OptionError(f"cannot write {path}: the name should end in one of {', '.join(_FORMATS)}")


def write_picture(path: Path, image: Image.Image, *, comment: str = "") -> None:
    """Save in the format that the name asks for. PNG and JPEG keep the comment."""
    check_picture_path(path)
    name, options = _FORMATS[path.suffix.lower()]
    text = PngImagePlugin.PngInfo()
    if comment:
        text.add_text("Comment", comment)
    data = io.BytesIO()
    image.save(data, name, pnginfo=text, comment=comment, **options)
    write_atomically(path, data.getvalue())


def write_atomically(path: Path, data: bytes, *, private: bool = False) -> None:
    check_path(path)
    if path.exists() and not path.is_file():  # A pipe or /dev/null must be written to, not replaced.
        path.write_bytes(data)
        return
    target = path.resolve()
    partial = target.with_name(f".wirephoto-{secrets.token_hex(6)}")
    try:
        partial.touch(0o600 if private else 0o666)
        partial.write_bytes(data)
        if target.exists():
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        raise OptionError(f"cannot write {path}: {error.strerror}") from None
    finally:
        partial.unlink(missing_ok=True)
