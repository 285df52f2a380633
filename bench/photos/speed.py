"""How long coding a photo takes: `python -m bench.photos.speed`."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import wirephoto
from bench.harness import data_folder, save_results
from bench.photos.kodak import kodak
from wirephoto_study.peers import SMS_BYTES, fitting_files

_COMMAND = "import sys; from wirephoto_service.cli import main; sys.exit(main())"
_CONVERT = """import sys; from wirephoto.reading import read_picture
read_picture(sys.argv[1], longest=4032).save(sys.argv[2], quality=92)"""


def against_plain_search(sms: int) -> dict[str, float]:
    """Mean seconds on every sixth Kodak picture. The plain search is not charged for choosing a file."""
    pictures = list(kodak().values())[::6]
    ours = plain = 0.0
    for image in pictures:
        began = time.perf_counter()
        wirephoto.encode(image, sms=sms, parity=0, mode="photo")
        between = time.perf_counter()
        list(fitting_files(image, "AVIF", sms * SMS_BYTES))
        ours += (between - began) / len(pictures)
        plain += (time.perf_counter() - between) / len(pictures)
    return {"ours": round(ours, 2), "plain_avif_search": round(plain, 2), "ratio": round(ours / plain, 2)}


def whole_command(photo: Path, *options: str) -> dict[str, float]:
    """The median of three runs of `wirephoto encode`, each from the start of Python to its exit."""
    seconds, megabytes = [], []
    for _ in range(3):
        began = time.perf_counter()
        command = [sys.executable, "-c", _COMMAND, "encode", str(photo), "-o", f"{photo}.sms", *options]
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            raise SystemExit(f"wirephoto encode {photo} failed")
        seconds.append(time.perf_counter() - began)
        megabytes.append(usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)
    return {"seconds": round(median(seconds), 2), "peak_megabytes": round(max(megabytes))}


def main() -> None:
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        photo = Path(folder) / "photo.jpg"
        # In a process of its own, since a child's peak memory starts from its parent's.
        source = data_folder() / "phone" / "iphone13promax.heic"
        subprocess.run([sys.executable, "-c", _CONVERT, source, photo], check=True)
        results["12 megapixels, defaults"] = whole_command(photo)
        results["12 megapixels, --mode photo"] = whole_command(photo, "--mode", "photo")
    for sms in 10, 20:
        results[f"Kodak, {sms} SMS"] = against_plain_search(sms)
    for name, figures in results.items():
        print(f"{name}: {figures}")
    save_results("photos-speed", results)


if __name__ == "__main__":
    main()
