"""The pictures that photos are measured on."""

from pathlib import Path

from PIL import Image

from bench.harness import data_folder


def kodak() -> dict[str, Image.Image]:
    return pictures_in(data_folder() / "kodak")


def pictures_in(folder: Path) -> dict[str, Image.Image]:
    """By name, at 384 pixels on the long side."""
    pictures = {}
    for path in sorted(path for path in folder.rglob("*") if path.suffix.lower() in (".png", ".jpg")):
        image = Image.open(path).convert("RGB")
        size = [side * 384 // max(image.size) for side in image.size]
        pictures[path.stem] = image.resize(size, Image.Resampling.LANCZOS)
    if not pictures:
        raise SystemExit(f"{folder} holds no PNG or JPEG")
    return pictures
