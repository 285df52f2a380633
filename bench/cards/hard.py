"""The hard kinds of photo, and scans of real specimens: what arrives of each at the default budget."""

import re
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from PIL import Image

import wirephoto
from bench.cards import judges
from bench.cards.labelled import Label
from bench.cards.scoring import contact_sheet
from bench.harness import data_folder, read_json

_ZONE_ROW = re.compile(r"[A-ZÑ0-9<]{30,44}")

Outcome = tuple[dict[str, Any], Image.Image]


def measure_troubles(pool: Executor) -> dict[str, Any]:
    folder = data_folder() / "cards" / "troubles"
    labels = read_json(folder / "labels.json")
    paths = [folder / name for name in labels]
    return _listed(paths, list(pool.map(_outcome, paths, labels.values())), "troubles")


def measure_scans(pool: Executor) -> dict[str, Any]:
    paths = sorted((data_folder() / "cards" / "scans").iterdir())
    return _listed(paths, list(pool.map(_outcome, paths)), "scans")


def _listed(paths: list[Path], outcomes: list[Outcome], name: str) -> dict[str, Any]:
    photos = (Image.open(path).convert("RGB") for path in paths)
    contact_sheet(list(zip(photos, (image for _, image in outcomes), strict=True)), name)
    return {path.name: facts for path, (facts, _) in zip(paths, outcomes, strict=True)}


def _outcome(path: Path, label: Label | None = None) -> Outcome:
    sent = wirephoto.encode(path)
    picture = wirephoto.decode(sent.sms)
    zone = [line for line in picture.lines if _ZONE_ROW.fullmatch(line.text or "")]
    facts = {
        "mode": sent.mode,
        "SMS": len(sent.sms),
        "advice": [advice.code for advice in sent.advice],
        "warnings": sorted({warning.code for warning in picture.warnings}),
        "barcodes": len(picture.barcodes),
        "zone rows": len(zone),
        "zone rows verified": sum(line.verified for line in zone),
    }
    if label:
        latin = [text for text in label["fields"] if text.isascii()]
        read = judges.fields_read(judges.read_lines(picture.image), latin)
        facts["Latin values that the judge does not read"] = [text for text in latin if text not in read]
    return facts, picture.image
