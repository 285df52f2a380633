"""Resilient photos beside ordinary ones, on Kodak at 20 SMS without parity or restoration.

python -m bench.resilient [--longest 384]
"""

import argparse
import time
from collections.abc import Iterable

import cv2
import numpy as np
from PIL import Image

from bench.harness import data_folder, save_results
from bench.photos.metrics import psnr
from wirephoto.options import Options
from wirephoto.photo import decode_photo, encode_photo
from wirephoto.reading import read_picture
from wirephoto.resilient import decode_resilient, encode_resilient
from wirephoto.resilient.shard import read_shard

SIZES = Options(sms=20, parity=0).shard_sizes
DRAWS = {2: 3, 5: 1, 10: 1, 15: 1}
"""For each number of SMS lost, how many random choices of them are decoded for each picture."""


def without(shards: list[bytes], lost: Iterable[int]) -> Image.Image:
    gone = set(lost)
    return decode_resilient(
        [None if index in gone else shard for index, shard in enumerate(shards)], "off"
    ).image


def costliest_pair(shards: list[bytes], whole: Image.Image) -> list[int]:
    """The two shards whose cells are concealed worst. Losses add up, so this spares trying all 190 pairs."""
    tiling = read_shard(shards[0], 0, len(shards)).heading.tiling
    dealt, harm = tiling.deal(len(shards)), np.zeros(len(shards))
    for first in range(5):
        lost = range(first, len(shards), 5)
        error = ((np.asarray(without(shards, lost), np.float32) - np.asarray(whole)) ** 2).sum(axis=2)
        by_cell = cv2.resize(error, tiling.grid[::-1], interpolation=cv2.INTER_AREA).ravel()
        harm[lost] = [by_cell[dealt[index]].sum() for index in lost]
    return [int(index) for index in harm.argsort()[-2:]]


def measure(image: Image.Image, rng: np.random.Generator) -> dict[str, float]:
    began = time.process_time()
    shards = encode_resilient(image, SIZES)
    seconds = time.process_time() - began
    whole = without(shards, ())
    row = {
        "ordinary": psnr(image, decode_photo(encode_photo(image, sum(SIZES)), "off").image),
        "none lost": psnr(image, whole),
        "worst 2 lost": psnr(image, without(shards, costliest_pair(shards, whole))),
    }
    for count, draws in DRAWS.items():
        choices = [rng.choice(len(shards), count, replace=False) for _ in range(draws)]
        row[f"{count} lost"] = float(np.mean([psnr(image, without(shards, lost)) for lost in choices]))
    return row | {"processor seconds to encode": seconds}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--longest", type=int, default=384, help="scale the pictures to this long side")
    longest = parser.parse_args().longest
    rng, rows = np.random.default_rng(0), {}
    for path in sorted((data_folder() / "kodak").glob("*.png")):
        rows[path.stem] = measure(read_picture(path, longest=longest), rng)
        print(path.stem, *(f"{value:6.2f}" for value in rows[path.stem].values()), flush=True)
    means = {name: float(np.mean([row[name] for row in rows.values()])) for name in rows[path.stem]}
    for name, mean in means.items():
        print(f"{name:30}{mean:6.2f}")
    save_results(f"resilient-{longest}", {"means": means, "pictures": rows})


if __name__ == "__main__":
    main()
