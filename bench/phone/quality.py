"""What the browser codes, under the judges of the native benchmarks."""

import io
from statistics import mean
from typing import Any

import wirephoto
from bench.designs import sets
from bench.phone.installed import Phone

_SMS = 10


def known_cards(with_designs: Phone, without: Phone) -> dict[str, Any]:
    """Compare with `bench.designs camera`."""
    from bench.designs import scoring

    samples = sets.camera()
    sent = _coded(with_designs, [one.path.read_bytes() for one in samples], sms=6)
    arrived = (wirephoto.decode(sms, designs=sets.designs_folder()) for sms in sent)
    summary = scoring.summary(list(map(scoring.judged, samples, arrived)))
    # These need the sender's advice, or a second coding at the default budget.
    unmeasured = ("of those, not named by advice", "mean SMS by default")
    return {
        name: one for name, one in summary.items() if name not in unmeasured and "false alarm" not in name
    }


def unknown_cards(with_designs: Phone, without: Phone) -> dict[str, Any]:
    """Compare with `bench.cards camera` at 10 SMS."""
    from bench.cards import labelled

    cards = labelled.labels("camera")
    sent = _coded(without, [card["path"].read_bytes() for card in cards], sms=_SMS)
    return labelled.summary(cards, list(map(labelled.score_sms, cards, sent)))


def photos(with_designs: Phone, without: Phone) -> dict[str, Any]:
    """Mean PSNR after faithful restoration, on every third Kodak picture at 10 SMS."""
    from bench.photos.kodak import kodak
    from bench.photos.metrics import psnr

    pictures, files = list(kodak().values())[::3], []
    for picture in pictures:
        picture.save(file := io.BytesIO(), "PNG")
        files.append(file.getvalue())
    sent = {
        "browser": _coded(without, files, sms=_SMS, mode="photo"),
        "native": [wirephoto.encode(file, sms=_SMS, parity=0, mode="photo").sms for file in files],
    }
    arrived = {
        way: [wirephoto.decode(sms, restore="faithful").image for sms in each] for way, each in sent.items()
    }
    return {f"{way}, dB": round(mean(map(psnr, pictures, images)), 2) for way, images in arrived.items()}


def _coded(phone: Phone, files: list[bytes], **options: object) -> list[tuple[str, ...]]:
    sent = []
    with phone.started() as browser:
        for file in files:
            browser.give(file)
            sent.append(tuple(browser.encode(parity=0, **options)["sms"]))
    return sent
