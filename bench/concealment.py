"""Concealment beside other inpainting, on Kodak with 5% of its 16 by 16 blocks lost.

python -m bench.concealment
"""

import time
from collections.abc import Callable

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image
from skimage.restoration import inpaint_biharmonic

from bench.harness import data_folder, save_results
from bench.photos.metrics import psnr
from wirephoto.concealment import Mask, conceal

Method = Callable[[NDArray[np.uint8], Mask], np.ndarray]

METHODS: dict[str, Method] = {
    "Grey fill": lambda pixels, lost: pixels,
    "OpenCV, Telea": lambda pixels, lost: cv2.inpaint(pixels, lost.astype(np.uint8), 3, cv2.INPAINT_TELEA),
    "OpenCV, Navier-Stokes": lambda pixels, lost: cv2.inpaint(
        pixels, lost.astype(np.uint8), 3, cv2.INPAINT_NS
    ),
    "scikit-image, biharmonic": lambda pixels, lost: 255 * inpaint_biharmonic(pixels, lost, channel_axis=2),
    "Wirephoto": lambda pixels, lost: conceal(pixels.astype(np.float32), lost),
}


def lose_blocks(image: Image.Image, seed: int) -> Mask:
    blocks = np.zeros((image.height // 16, image.width // 16), bool)
    blocks.flat[np.random.default_rng(seed).choice(blocks.size, round(0.05 * blocks.size), replace=False)] = (
        True
    )
    return blocks.repeat(16, axis=0).repeat(16, axis=1)


def main() -> None:
    runs: dict[str, list[tuple[float, float, float]]] = {name: [] for name in METHODS}
    for seed, path in enumerate(sorted((data_folder() / "kodak").glob("*.png"))):
        image = Image.open(path).convert("RGB")
        lost = lose_blocks(image, seed)
        grey = np.where(lost[..., None], np.uint8(128), np.asarray(image))
        for name, method in METHODS.items():
            wall, processor = time.perf_counter(), time.process_time()
            filled = method(grey, lost)
            wall, processor = time.perf_counter() - wall, time.process_time() - processor
            result = Image.fromarray(np.rint(filled).clip(0, 255).astype(np.uint8))
            runs[name].append((psnr(image, result), wall, processor))

    results = {}
    for name, rows in runs.items():
        quality, wall, processor = np.mean(rows, axis=0)
        gain = quality - np.mean(runs["Grey fill"], axis=0)[0]
        results[name] = {"psnr": quality, "gain": gain, "seconds": wall, "processor_seconds": processor}
        print(f"{name:26}{quality:6.2f} dB {gain:+6.2f} dB {wall:6.2f} s ({processor:.2f} s of processor)")
    save_results("concealment", results)


if __name__ == "__main__":
    main()
