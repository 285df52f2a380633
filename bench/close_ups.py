"""How much of a caption the judge reads in a close-up of a Slovak card's date of birth."""

from difflib import SequenceMatcher
from pathlib import Path
from statistics import mean

from PIL import Image

from bench.cards.judges import plain, read_line
from bench.harness import data_folder, save_results
from wirephoto import av1
from wirephoto.close_up_coding import code_close_up

_CARD = (960, 605)
_BOX = (670, 203, 930, 261)
_CAPTION_IN_BOX = (0, 2, 256, 28)
_CAPTION = plain("Dátum narodenia / Date of birth")
BYTES_IN_SMS = {3: 378, 6: 768, 9: 1158}
"""What is left for pixels in so many binary SMS."""


def share_read(scan: Path, budget: int) -> float:
    crop = Image.open(scan).convert("RGB").resize(_CARD, Image.Resampling.LANCZOS).crop(_BOX)
    shown = av1.decode(code_close_up(crop, budget)).resize(crop.size, Image.Resampling.LANCZOS)
    return SequenceMatcher(None, plain(read_line(shown.crop(_CAPTION_IN_BOX))), _CAPTION).ratio()


def main() -> None:
    scans = sorted((data_folder() / "cards" / "flat").glob("*.jpg"))
    results = {}
    for sms, budget in BYTES_IN_SMS.items():
        shares = [share_read(scan, budget) for scan in scans]
        results[f"{sms} SMS"] = {
            "characters": round(mean(shares), 3),
            "whole": shares.count(1),
            "of": len(scans),
        }
    print(results)
    save_results("close-ups", results)


if __name__ == "__main__":
    main()
