"""What starting the app and coding a card cost the browser, beside the native codec."""

import time
from collections.abc import Sequence
from contextlib import closing
from statistics import median
from typing import Any

from bench.designs import sets
from bench.phone.browser import Browser
from bench.phone.installed import Phone
from bench.phone.processes import Cost
from wirephoto.card.design import Design
from wirephoto.options import Options
from wirephoto.payloads import encode_payload


def measure(with_designs: Phone, without: Phone) -> dict[str, Any]:
    """On the first frame of each document, at the default budget."""
    photos = [one.path.read_bytes() for one in sets.camera() if one.path.stem.endswith("_01")]
    return {
        "install, MB": round(with_designs.megabytes, 1),
        "known design": _cards(with_designs, photos, sets.designs()),
        "unknown card": _cards(without, photos, ()),
    }


def _cards(phone: Phone, photos: Sequence[bytes], designs: Sequence[Design]) -> dict[str, float]:
    start, *cards = _visit(phone, photos)
    native = [_native_seconds(photo, designs) for photo in photos]
    ratios = [card.cpu_seconds / seconds for card, seconds in zip(cards, native, strict=True)]
    figures = {
        "warm start, CPU seconds": start.cpu_seconds,
        "first card, CPU seconds": cards[0].cpu_seconds,
        "median card, CPU seconds": median(card.cpu_seconds for card in cards),
        "median native card, CPU seconds": median(native),
        "median times native": median(ratios),
        "most times native": max(ratios),
        "peak MB": max(cost.megabytes for cost in (start, *cards)),
        "peak MB with the browser's own program": max(cost.resident_megabytes for cost in (start, *cards)),
    }
    return {name: round(value, 1) for name, value in figures.items()}


def _visit(phone: Phone, photos: Sequence[bytes]) -> list[Cost]:
    """The cost of opening the app in a browser that has just started, and then of each card."""
    with closing(Browser(phone.profile)) as browser:
        browser.settle()

        def cost_of(photo: bytes | None) -> Cost:
            if photo:
                browser.give(photo)
            with browser.processes.measured() as cost:
                if photo:
                    browser.encode()
                else:
                    browser.open(phone.url)
            browser.settle()
            return cost

        return [cost_of(photo) for photo in (None, *photos)]


def _native_seconds(photo: bytes, designs: Sequence[Design]) -> float:
    began = time.process_time()
    encode_payload(photo, Options(), designs)
    return time.process_time() - began
