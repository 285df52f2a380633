"""Whether the reviewer sees what the camera saw: altered cards, everyday troubles, and several shots."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cache
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

from PIL import Image

from bench.designs import sets
from bench.designs.forging import Forgery, forgeries
from bench.harness import data_folder, read_json
from wirephoto.card.design import Design, load_designs
from wirephoto.card.encode import card_payload, examine
from wirephoto.errors import PictureError
from wirephoto.options import Options
from wirephoto.packing import pack
from wirephoto.payloads import decode_payload
from wirephoto.results import Box, Picture
from wirephoto.wire.keys import NO_KEY

_HIDING = {"faded": "number", "spot": "surname"}
"""These hide characters of a field. They pass unnoticed only if what is left of it is verified."""
_OVERWRITING = ("label", "pen")
_SHOTS = 3


@dataclass(frozen=True)
class Arrival:
    picture: Picture
    advice: set[str]

    @property
    def warnings(self) -> set[str]:
        return {warning.code for warning in self.picture.warnings}

    @property
    def verified(self) -> dict[str, str | None]:
        return {name: line.text for name, line in self.picture.fields.items() if line.verified}

    def warns_at(self, box: Box) -> bool:
        return any(one.box is None or touches(one.box, box) for one in self.picture.warnings)

    def says(self, text: str) -> bool:
        return any(text.replace(" ", "") in (line.text or "").replace(" ", "") for line in self.picture.lines)


def touches(first: Box, second: Box) -> bool:
    return all(
        first[axis] <= second[axis] + second[axis + 2] and second[axis] <= first[axis] + first[axis + 2]
        for axis in (0, 1)
    )


def arrive(shots: Sequence[Path | Image.Image], designs: Sequence[Design]) -> Arrival | None:
    """At the default budget. None if no card is found."""
    photos = [Image.open(shot).convert("RGB") if isinstance(shot, Path) else shot for shot in shots]
    if (examined := examine(photos, designs)) is None:
        return None
    payload = card_payload(examined, Options())
    picture = decode_payload(pack(payload, Options(), NO_KEY).contents, designs=designs)
    return Arrival(picture, {advice.code for advice in payload.advice})


def altered(pool: Executor) -> dict[str, Any]:
    labels = read_json(data_folder() / "cards" / "altered" / "labels.json")
    outcomes = dict(zip(labels, pool.map(_altered, labels.items()), strict=True))

    def summary(files: Sequence[str]) -> dict[str, Any]:
        return {
            "frames": len(files),
            "unnoticed": [file for file in files if not outcomes[file][0]],
            "verified fields that are wrong": {
                file: outcomes[file][1] for file in files if outcomes[file][1]
            },
        }

    aside = [file for file in labels if labels[file]["design"] in sets.HELD_ASIDE]
    return {"tuned on": summary([file for file in labels if file not in aside]), "held aside": summary(aside)}


def _altered(entry: tuple[str, Mapping[str, Any]]) -> tuple[bool, dict[str, str | None]]:
    """Whether it is noticed, and the verified fields that are not the holder's."""
    file, label = entry
    got = arrive([data_folder() / "cards" / "altered" / file], sets.designs())
    if got is None or got.picture.design is None:
        return label["kind"] == "imitation", {}
    holder = sets.holders()[label["design"]]
    wrong = {name: text for name, text in got.verified.items() if text != holder[name]}
    if label["kind"] in _HIDING:
        return _HIDING[label["kind"]] not in wrong, wrong
    vouched_for = label["kind"] in _OVERWRITING and "number" in got.verified
    return got.warns_at(tuple(label["box"])) and not vouched_for, wrong


def rendered(pool: Executor, share: int) -> dict[str, Any]:
    cases = list(forgeries(share))
    outcomes = sorted(zip(cases, pool.map(_rendered, cases), strict=True), key=lambda pair: pair[0].kind)
    kinds = {kind: [one for _, one in group] for kind, group in groupby(outcomes, lambda pair: pair[0].kind)}
    genuine = kinds.pop("genuine")
    return {
        "genuine with a warning, or refused": f"{sum(genuine)} of {len(genuine)}",
        "altered and noticed": f"{sum(map(sum, kinds.values()))} of {sum(map(len, kinds.values()))}",
        "by kind": {kind: f"{sum(found)} of {len(found)}" for kind, found in kinds.items()},
    }


def _rendered(case: Forgery) -> bool:
    """Whether a reviewer is stopped: at the alteration, if there is one."""
    photo, design, box = case.made()
    got = arrive([photo], [design])
    if got is None or got.picture.design is None:
        return case.kind in ("genuine", "imitation")
    return got.warns_at(box) if box else bool(got.warnings)


def _whole(got: Arrival, truth: Mapping[str, Any]) -> bool:
    """Every field arrives. One that has a reading has the right one."""
    if not truth["design"]:
        return all(map(got.says, truth["fields"].values())) and got.picture.portrait is not None
    fields = got.picture.fields
    named = got.picture.design == truth["design"] and "field_missing" not in got.warnings
    return named and all(fields[name].text in (None, text) for name, text in truth["fields"].items())


def _calm(got: Arrival, truth: Mapping[str, Any]) -> bool:
    return _whole(got, truth) and not got.warnings


def _all_verified(got: Arrival, truth: Mapping[str, Any]) -> bool:
    return got.verified == truth["fields"] and not got.warnings


_RIGHT: dict[str, Callable[[Arrival, Mapping[str, Any]], object]] = {
    "plain": lambda got, truth: _all_verified(got, truth) and not got.advice,
    "in_hand": _all_verified,
    "hologram": lambda got, truth: _calm(got, truth) and "glare" not in got.advice,
    "glare_on_name": lambda got, _: "surname" not in got.verified and got.advice | got.warnings,
    "worn": lambda got, truth: got.picture.design == truth["design"],
    "new_issue": lambda got, truth: got.says(truth["fields"]["expiry_date"]),
    "single_name": lambda got, _: (
        got.picture.fields["given_names"].text == "" and "covered" not in got.warnings
    ),
    "look_alikes": lambda got, truth: got.picture.design == truth["design"],
    "photocopy": lambda got, truth: _whole(got, truth) and "no_colour" in got.warnings,
    "face_covered": lambda got, truth: got.warns_at(tuple(truth["portrait_box"])),
    "zone_unknown_dates": lambda got, truth: (
        all(map(got.says, truth["mrz"])) and not got.advice | got.warnings
    ),
    "sister_card": lambda got, truth: got.picture.design is None and got.says(truth["title"]),
}
"""What truth.json expects of each picture, where that is not just every field with no warning."""


def field(pool: Executor) -> dict[str, Any]:
    """`screen` shows only in the scene, which is no part of the card and is not measured here."""
    truths = read_json(data_folder() / "cards" / "field" / "truth.json")["pictures"]
    truths.pop("screen.jpg")
    faults = dict(zip(truths, pool.map(_field, truths.items()), strict=True))
    return {"pictures": len(truths), "wrong": {file: fault for file, fault in faults.items() if fault}}


@cache
def _field_designs() -> list[Design]:
    return load_designs(data_folder() / "cards" / "field" / "designs")


def _field(entry: tuple[str, Mapping[str, Any]]) -> str | None:
    file, truth = entry
    got = arrive([data_folder() / "cards" / "field" / file], _field_designs())
    if got is None:
        return "no card"
    if wrong := {name: text for name, text in got.verified.items() if text != truth["fields"][name]}:
        return f"verified {wrong}"
    if _RIGHT.get(Path(file).stem, _calm)(got, truth):
        return None
    readings = [line.text for line in got.picture.lines]
    return f"warnings {sorted(got.warnings)}, advice {sorted(got.advice)}, readings {readings}"


def shots(pool: Executor) -> dict[str, Any]:
    """Each run of three frames of a document, and then pairs of cards that must be refused."""
    runs = []
    for _, group in groupby(sorted(sets.camera(), key=lambda one: one.path), lambda one: one.design):
        frames = list(group)
        runs += [frames[start : start + _SHOTS] for start in range(0, len(frames) - _SHOTS + 1, _SHOTS)]
    outcomes = dict(zip((run[0].path.name for run in runs), pool.map(_from_shots, runs), strict=True))
    fields = [(file, name, state) for file, states in outcomes.items() for name, state in states.items()]
    flat = sets.flat()
    refused = pool.map(_refused, pairwise(flat))
    return {
        "runs": len(runs),
        "fields in Latin script": len(fields),
        "verified, %": round(100 * sum(state == "verified" for *_, state in fields) / len(fields), 1),
        "the others": [" ".join(one) for one in fields if one[2] != "verified"],
        "two holders of one design refused": f"{sum(refused)} of {len(flat) - 1}",
    }


def _from_shots(run: Sequence[sets.Sample]) -> dict[str, str]:
    holder = {name: text for name, text in run[0].holder.items() if max(text) < "\u0370"}
    try:
        got = arrive([sample.path for sample in run], sets.designs())
    except PictureError:
        return dict.fromkeys(holder, "refused")
    verified = got.verified if got else {}
    return {
        name: "unverified" if name not in verified else "verified" if verified[name] == text else "wrong"
        for name, text in holder.items()
    }


def _refused(pair: tuple[sets.Sample, sets.Sample]) -> bool:
    try:
        examine([sample.photo() for sample in pair], sets.designs())
    except PictureError:
        return True
    return False
