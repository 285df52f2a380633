"""Measure every codec on Kodak, print the table, and redraw the plots and the contact sheet."""

import argparse
import sys
from collections import defaultdict
from pathlib import Path
from statistics import mean

from PIL import Image

from bench.harness import PICTURES, ROOT, save_results
from bench.photos.drawing import Scores, contact_sheet, plot
from bench.photos.kodak import kodak, pictures_in
from bench.photos.metrics import Lpips, grain, psnr
from bench.photos.trip import Trip
from wirephoto_study import peers

BUDGETS = [5, 10, 20, 40]


def print_table(means: Scores, budgets: list[int]) -> None:
    print("| Codec |", *(f"{sms} SMS: PSNR | LPIPS | Grain |" for sms in budgets))
    print("|---" * (1 + 3 * len(budgets)) + "|")
    for codec, scores in means.items():
        cells = (
            f"{each['psnr']:.2f} | {each['lpips']:.3f} | {each['grain']:.2f} |" for each in scores.values()
        )
        print(f"| {codec} |", *cells)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.photos", description=__doc__)
    parser.add_argument("--sms", type=int, nargs="+", default=BUDGETS, help="others are not saved")
    parser.add_argument("--sheet", type=Path, default=ROOT / "contact-sheet.png")
    parser.add_argument("--no-peers", action="store_true", help="measure Wirephoto alone; not saved")
    parser.add_argument("--pictures", type=Path, help="a folder in place of Kodak; not saved")
    Trip.add_options(parser)
    arguments = parser.parse_args()
    budgets = arguments.sms
    shown = min(budgets, key=lambda sms: abs(sms - 10))
    rivals = () if arguments.no_peers else peers.PEERS
    trip, lpips = Trip(arguments.model, arguments.keep), Lpips()
    rows = []
    scores: dict[str, dict[int, dict[str, list[float]]]] = defaultdict(
        lambda: {sms: defaultdict(list) for sms in budgets}
    )
    for name, image in (pictures_in(arguments.pictures) if arguments.pictures else kodak()).items():
        print(name, file=sys.stderr)
        rows.append({name: image})
        for sms in budgets:
            # A peer has a picture for each scale, and is scored on its best.
            received: dict[str, list[Image.Image]] = {
                **{peer: peers.received_pictures(image, peer, sms * peers.SMS_BYTES) for peer in rivals},
                **{f"Wirephoto {way}": [each] for way, each in trip.received(name, image, sms).items()},
            }
            for codec, pictures in received.items():
                distances = [lpips(image, picture) for picture in pictures]
                closest = pictures[distances.index(min(distances))]
                scores[codec][sms]["psnr"].append(round(max(psnr(image, each) for each in pictures), 3))
                scores[codec][sms]["lpips"].append(round(min(distances), 4))
                scores[codec][sms]["grain"].append(grain(image, closest))
                if sms == shown:
                    rows[-1][f"{codec}, {sms} SMS"] = closest

    # Grain is that of the worst picture.
    means = {
        codec: {
            sms: {name: round((max if name == "grain" else mean)(each), 4) for name, each in metrics.items()}
            for sms, metrics in by_sms.items()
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
    if budgets == BUDGETS and rivals and not (arguments.model or arguments.pictures):
        plot(means, PICTURES / "photo-quality.png")
        save_results("photos", {"means": means, "least_faithful_gain": least_gain})


if __name__ == "__main__":
    main()
