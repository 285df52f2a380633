"""Repair of Kodak JPEGs with seeded bit errors, and false alarms on sound files.

python -m bench.repair
"""

import time
from collections.abc import Iterator

import numpy as np
from PIL import Image

from bench.bit_errors import VISIBLE, block_errors, flip_bits, save_jpeg, shown
from bench.harness import data_folder, save_results
from bench.photos.metrics import psnr
from wirephoto.repair import damage_advice, repair

CASES: dict[str, tuple[dict[str, int], int]] = {
    "a marker each row, 5 errors": ({"restart_marker_rows": 1}, 5),
    "a marker each row, 30 errors": ({"restart_marker_rows": 1}, 30),
    "a marker each 4 units, 30 errors": ({"restart_marker_blocks": 4}, 30),
    "no markers, 5 errors": ({}, 5),
}
QUALITY = 85


def damaged_case(images: list[Image.Image], options: dict[str, int], errors: int) -> dict[str, float]:
    visible = found = reported = changed = warned = 0
    qualities = []
    for seed, image in enumerate(images):
        sound = save_jpeg(image, quality=QUALITY, **options)
        damaged = flip_bits(sound, errors, seed)
        result, truth, before = repair(damaged), shown(sound), shown(damaged)
        if before is None or truth is None:  # libjpeg gave up, so there is nothing to compare with.
            continue
        wrong = block_errors(before, truth)
        visible += int(np.count_nonzero(wrong >= VISIBLE))
        found += int(np.count_nonzero(result.damaged & (wrong >= VISIBLE)))
        reported += int(np.count_nonzero(result.damaged))
        changed += int(np.count_nonzero(result.damaged & (wrong > 0)))
        warned += damage_advice(damaged) is not None
        qualities.append((psnr(image, Image.fromarray(before)), psnr(image, result.image)))
    gains = np.diff(qualities)
    return {
        "files": len(qualities),
        "warned of": warned,
        "visible blocks found": found / visible,
        "reported blocks truly changed": changed / reported,
        "psnr before": np.mean(qualities, axis=0)[0],
        "psnr after": np.mean(qualities, axis=0)[1],
        "files improved": np.count_nonzero(gains > 0),
        "least gain": gains.min(),
    }


def sound_files(images: list[Image.Image]) -> Iterator[bytes]:
    for folder in "kodak", "phone", "cards":
        for path in sorted((data_folder() / folder).rglob("*")):
            if path.is_file() and path.suffix not in (".json", ".md", ".tsv", ".txt"):
                yield path.read_bytes()
    for image in images:
        for quality in 30, QUALITY:
            yield save_jpeg(image, quality=quality, restart_marker_rows=1)


def sound_case(images: list[Image.Image]) -> dict[str, float]:
    alarms, seconds = 0, []
    for data in sound_files(images):
        found = repair(data).damaged.any()
        began = time.process_time()
        advice = damage_advice(data)
        seconds.append(time.process_time() - began)
        alarms += bool(advice or found)
    return {"files": len(seconds), "false alarms": alarms, "most processor seconds for advice": max(seconds)}


def main() -> None:
    images = [Image.open(path).convert("RGB") for path in sorted((data_folder() / "kodak").glob("*.png"))]
    results = {name: damaged_case(images, *case) for name, case in CASES.items()}
    results["sound files"] = sound_case(images)
    for name, row in results.items():
        print(f"{name}:", ", ".join(f"{label} {value:.4g}" for label, value in row.items()))
    save_results("repair", {name: {k: float(v) for k, v in row.items()} for name, row in results.items()})


if __name__ == "__main__":
    main()
