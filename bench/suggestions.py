"""How many of the desk's suggestions are right and wrong, on cards/camera with and without designs."""

import argparse
import json
import tempfile
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

from bench.designs.sets import camera
from bench.harness import data_folder, read_json, save_results
from wirephoto.api import decode, encode
from wirephoto_service.desk.suggestions import suggest
from wirephoto_service.desk.suggestions.candidates import Candidate
from wirephoto_service.records.db.folding import folded
from wirephoto_service.records.pictures.layout import CardContent
from wirephoto_service.records.pictures.prefill import Prefill

# Which dates lie in the future decides what is sure, so the day is fixed. Most of these cards had expired.
TODAY = date(2026, 12, 1)
NAME_PARTS = ("surname", "given_names")
# The labels' dates that are not plain figures, so that the scorer needs none of the desk's own parsing.
SPELT_DATES = {"24 СЕР/AUG 91": "24 08 1991", "25 ВЕР/SEP 23": "25 09 2023"}


def received(photo: Path, designs: Path | None, cache: Path) -> CardContent:
    """The card as it arrives at the default budget."""
    kept = cache / f"{photo.stem}-{'designs' if designs else 'plain'}.json"
    if not kept.exists():
        picture = decode(encode(photo, designs=designs).sms, restore="off", designs=designs)
        kept.write_text(CardContent.of(picture, Prefill()).model_dump_json(), encoding="utf-8")
    return CardContent.model_validate_json(kept.read_text(encoding="utf-8"))


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFC", text).casefold()))


def is_right(candidate: Candidate, holder: Mapping[str, str]) -> bool:
    """Case, spaces and punctuation aside. Only a zone may drop an accent, as the card itself does there."""
    if candidate.field.endswith("_date"):
        printed = SPELT_DATES.get(holder[candidate.field], holder[candidate.field])
        return candidate.value == "-".join(reversed(printed.replace(".", " ").split()))
    parts = [holder[name] for name in (NAME_PARTS if candidate.field == "name" else [candidate.field])]
    # A name that is printed in two scripts is right in both, or in the Latin one alone.
    spellings = [" ".join(parts), " ".join(part.rpartition("/")[2] for part in parts)]
    if candidate.source == "zone":
        spellings += [folded(spelling) for spelling in spellings]
    return _letters(candidate.value) in map(_letters, spellings)


def score(photos: Sequence[Path], designs: Path | None, cache: Path) -> dict[str, object]:
    """A field is a box on the review screen: the names are apart with a design, and one box without."""
    holders = read_json(photos[0].parent / "holders.json")
    readable = {sample.path.stem: sample.readable for sample in camera()}
    counts: Counter[str] = Counter()
    wrong, empty = [], Counter[str]()
    for photo in photos:
        document = photo.stem.rpartition("_")[0]
        holder = holders[document]
        found = suggest({"": received(photo, designs, cache)}, TODAY).fields
        for field in [*(NAME_PARTS if designs else ["name"]), "number", "birth_date", "expiry_date"]:
            on_card = field in holder or field == "name"
            legible = set(NAME_PARTS if field == "name" else [field]) <= readable[photo.stem].keys()
            counts["fields"] += on_card
            counts["readable"] += legible
            if field not in found:
                empty[f"{document} {field}"] += on_card
            elif on_card and is_right(found[field].candidate, holder):
                counts["right"] += 1
                counts["right and readable"] += legible
                counts["right and verified"] += found[field].candidate.verified
            else:
                candidate = found[field].candidate
                flag = " (verified)" if candidate.verified else ""
                wrong.append(f"{photo.stem} {field}: {candidate.value}{flag}")
    shares = {name: counts[name] for name in ("right", "right and verified")} | {"wrong": len(wrong)}
    return {
        "cards": len(photos),
        "fields": counts["fields"],
        **{f"{name}, %": round(100 * count / counts["fields"], 1) for name, count in shares.items()},
        "readable fields": counts["readable"],
        "of those, right, %": round(100 * counts["right and readable"] / counts["readable"], 1),
        "wrong": wrong,
        "left empty": dict(+empty),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--cache", type=Path, help="keep the received cards here; empty it when the codec changes"
    )
    parser.add_argument("--only", choices=["with", "without"], help="saves no results")
    parser.add_argument("--frames", default="*", help="a pattern such as '0[15]'; saves no results")
    options = parser.parse_args()
    cards = data_folder() / "cards"
    photos = sorted((cards / "camera").glob(f"*_{options.frames}.jpg"))
    ways = {"with": cards / "designs", "without": None}
    results = {}
    with tempfile.TemporaryDirectory() as folder:
        cache = options.cache or Path(folder)
        cache.mkdir(parents=True, exist_ok=True)
        for name in [options.only] if options.only else ways:
            results[f"{name} designs"] = score(photos, ways[name], cache)
    print(json.dumps(results, indent=1, ensure_ascii=False))
    if not options.only and options.frames == "*":
        save_results("suggestions", results)


if __name__ == "__main__":
    main()
