"""Measure every codec on Kodak, print the table, and redraw the plots and the contact sheet."""

import argparse
import sys
from collections import defaultdict
from pathlib import Path
from statistics import mean
from typing import get_args

from PIL import Image

import wirephoto
from bench.harness import PICTURES, ROOT, save_results
from bench.photos import peers
from bench.photos.drawing import Scores, contact_sheet, plot
from bench.photos.kodak import SMS_BYTES, kodak
from bench.photos.metrics import Lpips, psnr
from wirephoto.results import Restore

BUDGETS = [5, 10, 20, 40]


def received(image: Image.Image, sms: int) -> dict[str, list[Image.Image]]:
    """What each codec can deliver. A peer has a picture for each scale, and is scored on its best."""
    pictures = {peer: peers.received_pictures(image, peer, sms * SMS_BYTES) for peer in peers.PEERS}
    encoded = wirephoto.encode(image, sms=sms, parity=0, mode="photo")
    for restore in get_args(Restore):
        decoded = wirephoto.decode(encoded.sms, restore=restore)
        if decoded.restore != restore or len(encoded.sms) > sms:
            raise SystemExit(f"asked for {restore} in {sms} SMS, got {decoded.restore} in {len(encoded.sms)}")
        pictures[f"Wirephoto {restore}"] = [decoded.image]
    return pictures


def print_table(means: Scores, budgets: list[int]) -> None:
    print("| Codec |", *(f"{sms} SMS: PSNR | LPIPS |" for sms in budgets))
    print("|---" * (1 + 2 * len(budgets)) + "|")
    for codec, scores in means.items():
        print(f"| {codec} |", *(f"{each['psnr']:.2f} | {each['lpips']:.3f} |" for each in scores.values()))


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.photos", description=__doc__)
    parser.add_argument("--sms", type=int, nargs="+", default=BUDGETS, help="others are not saved")
    parser.add_argument("--sheet", type=Path, default=ROOT / "contact-sheet.png")
    arguments = parser.parse_args()
    budgets = arguments.sms
    shown = min(budgets, key=lambda sms: abs(sms - 10))
    lpips = Lpips()
    rows = []
    scores: dict[str, dict[int, dict[str, list[float]]]] = defaultdict(
        lambda: {sms: {"psnr": [], "lpips": []} for sms in budgets}
    )
    for name, image in kodak().items():
        print(name, file=sys.stderr)
        rows.append({name: image})
        for sms in budgets:
            for codec, pictures in received(image, sms).items():
                distances = [lpips(image, picture) for picture in pictures]
                scores[codec][sms]["psnr"].append(round(max(psnr(image, each) for each in pictures), 3))
                scores[codec][sms]["lpips"].append(round(min(distances), 4))
                if sms == shown:
                    rows[-1][f"{codec}, {sms} SMS"] = pictures[distances.index(min(distances))]

    means = {
        codec: {
            sms: {metric: round(mean(each), 4) for metric, each in by_sms[sms].items()} for sms in budgets
        }
        for codec, by_sms in scores.items()
    }
    print_table(means, budgets)
    least_gain = {}
    for sms in budgets:
        faithful, off = (scores[f"Wirephoto {restore}"][sms]["psnr"] for restore in ("faithful", "off"))
        least_gain[sms] = round(min(a - b for a, b in zip(faithful, off, strict=True)), 3)
    print("Least gain of faithful over off on any picture, in dB, by SMS:", least_gain)
    contact_sheet(rows, arguments.sheet)
    if budgets == BUDGETS:
        plot(means, PICTURES / "photo-quality.png")
        save_results("photos", {"means": means, "least_faithful_gain": least_gain})


if __name__ == "__main__":
    main()
