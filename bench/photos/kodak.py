"""The pictures that photos are measured on."""

from PIL import Image

from bench.harness import data_folder


def kodak() -> dict[str, Image.Image]:
    """By name, at 384 pixels on the long side."""
    pictures = {}
    for path in sorted((data_folder() / "kodak").glob("*.png")):
        image = Image.open(path).convert("RGB")
        size = [side * 384 // max(image.size) for side in image.size]
        pictures[path.stem] = image.resize(size, Image.Resampling.LANCZOS)
    return pictures
