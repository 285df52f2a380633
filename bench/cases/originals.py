"""Whether the recheck lets honest senders be, and catches those whose SMS are not of their originals."""

import io
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from statistics import median
from typing import Any

import numpy as np
from PIL import Image

from bench.designs import sets
from bench.designs.forging import forgeries
from bench.harness import data_folder, one_thread
from wirephoto.card.design import Design
from wirephoto.card.geometry import WIDTH
from wirephoto.case.encode import prepare, preview
from wirephoto.case.originals import PartFiles
from wirephoto.case.recheck import nudged, recheck
from wirephoto.options import Options
from wirephoto.reading import read_picture
from wirephoto.shots import LONGEST_FOR_CARDS
from wirephoto.specimen import design_of, render_specimen
from wirephoto.specimen.card import Specimen, photographed
from wirephoto.wire.cases import Part

_OF_EACH = 14
_FORGED_OF_EACH = 2
_DONOR = ("MOREAU", "IMANI")


@dataclass(frozen=True)
class Trial:
    group: str
    coded: Image.Image
    """What the sender made its SMS of."""
    original: bytes
    designs: Sequence[Design] = ()
    part: Part = "front"


def measure(every: int) -> dict[str, Any]:
    one_thread()
    found: dict[str, list[list[str]]] = defaultdict(list)
    seconds = defaultdict(list)
    for trial in islice(chain(_honest(), _tampered()), None, None, every):
        claimed = preview(prepare(trial.part, trial.coded, Options(sms=20), trial.designs), trial.designs)
        start = time.process_time()
        # A tampered sender would state the fingerprint of its originals, so that is left out.
        denied = recheck(trial.part, claimed, None, PartFiles([trial.original]), trial.designs)
        seconds[trial.group].append(time.process_time() - start)
        found[trial.group].append(sorted({one.kind for one in denied}))
        print(f"{trial.group}: {seconds[trial.group][-1]:.1f} s", denied, flush=True)
    return {
        group: {
            "pictures": len(each),
            "contradicted": sum(map(bool, each)),
            "by kind": Counter(kind for kinds in each for kind in kinds),
            "median CPU seconds": round(median(seconds[group]), 1),
        }
        for group, each in found.items()
    }


def _honest() -> Iterator[Trial]:
    """The sender sees the photo moved and dimmed a little, for a phone's other arithmetic."""

    def trial(group: str, file: bytes, designs: Sequence[Design] = (), part: Part = "front") -> Trial:
        photo = nudged(read_picture(file, longest=LONGEST_FOR_CARDS), 0.4, -0.3, 0.99)
        return Trial(group, photo, file, designs, part)

    samples = sets.camera()
    step = len(samples) // _OF_EACH
    for sample in samples[::step][:_OF_EACH]:
        yield trial("honest, known design", sample.path.read_bytes(), sets.designs())
    for sample in samples[step // 2 :: step][:_OF_EACH]:
        yield trial("honest, no design", sample.path.read_bytes())
    for file in _faces()[:_OF_EACH]:
        yield trial("honest, customer", file, part="customer")


def _tampered() -> Iterator[Trial]:
    design = design_of(render_specimen(1000, artwork=0, mrz=False))
    for seed in range(_FORGED_OF_EACH):
        true = render_specimen(seed, artwork=0, mrz=False)
        other = render_specimen(seed + 50, artwork=0, mrz=False, names=_DONOR)
        assert other.fields["surname"] != true.fields["surname"]
        x, y, width, height = true.boxes["number"]
        boxes = {"last digit": (x + width - width // 8, y, width // 4, height)}
        boxes |= {"surname": (*true.boxes["surname"][:2], 260, height), "portrait": true.boxes["portrait"]}
        for name, designs in ("known design", [design]), ("no design", []):
            for place, box in boxes.items():
                coded = _shot(true, seed, other, box)
                yield Trial(f"another {place}, {name}", coded, _jpeg(_shot(true, seed)), designs)
    altered = [one for one in forgeries(4) if one.kind != "genuine"]
    for forgery in altered[: 4 * _FORGED_OF_EACH]:
        photo, design, _ = forgery.made()
        yield Trial(
            "an alteration hidden", replace(forgery, kind="genuine").made()[0], _jpeg(photo), [design]
        )
    faces = _faces()
    for one, other_face in zip(faces[:_OF_EACH], reversed(faces), strict=False):
        yield Trial(
            "another customer", read_picture(other_face, longest=LONGEST_FOR_CARDS), one, part="customer"
        )


def _shot(
    specimen: Specimen, seed: int, donor: Specimen | None = None, box: Sequence[int] = ()
) -> Image.Image:
    """The same seed gives the same pose and light, with or without a piece of the donor's card."""
    card = specimen.card.copy()
    if donor:
        x, y, width, height = (round(each * card.width / WIDTH) for each in box)
        corners = x, y, x + width, y + height
        card.paste(donor.card.crop(corners), corners)
    return photographed(np.random.default_rng(seed), card, specimen.fields, (), specimen.boxes).photo


def _faces() -> list[bytes]:
    return [path.read_bytes() for path in sorted((data_folder() / "faces" / "pairs").glob("*.jpg"))[::3]]


def _jpeg(photo: Image.Image) -> bytes:
    photo.save(file := io.BytesIO(), "JPEG", quality=92)
    return file.getvalue()
