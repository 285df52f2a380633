"""A rendered stand-in for a photo, for tests that must run without the measuring pictures."""

import numpy as np
from PIL import Image, ImageDraw, ImageFilter


def scene(size=(256, 192), seed=0):
    """Soft colour, some discs, and grain at every scale."""
    rng = np.random.default_rng(seed)
    image = Image.fromarray(rng.integers(40, 216, (3, 4, 3), np.uint8)).resize(size, Image.Resampling.BICUBIC)
    draw = ImageDraw.Draw(image)
    for _ in range(12):
        centre, radius = rng.random(2) * size, rng.uniform(0.03, 0.12) * max(size)
        draw.circle(tuple(centre), radius, fill=tuple(rng.integers(30, 226, 3)))
    pixels = np.asarray(image.filter(ImageFilter.GaussianBlur(1)), float)
    for grain in 3, 6, 12:
        noise = rng.normal(0, 1.5 * grain**0.5, (size[1] // grain + 1, size[0] // grain + 1))
        pixels += np.asarray(Image.fromarray(noise.astype(np.float32)).resize(size))[..., None]
    return Image.fromarray(pixels.clip(0, 255).astype(np.uint8))


def psnr(picture, truth):
    error = np.mean((np.asarray(picture, float) - np.asarray(truth)) ** 2)
    return 10 * np.log10(255**2 / max(error, 1e-6))
