"""How well the centre tells a card's holder from a stranger, once both faces have been coded."""

import csv
import json
from pathlib import Path

import numpy as np
from PIL import Image, ImageEnhance, ImageFilter

from bench.harness import data_folder, save_results
from wirephoto.card.format.head import pack_portrait
from wirephoto.card.head import code_portrait
from wirephoto.case.face import FACE_SIZES, LONGEST_FOR_FACES, SIZE, draw_face, frame_face
from wirephoto.reading import read_picture
from wirephoto_service.receiver.face_models import Description, FaceModel, description_in

_CARD_BYTES = 250


def _as_printed(head: Image.Image, grey: bool) -> Image.Image:
    flat = ImageEnhance.Contrast(head.filter(ImageFilter.GaussianBlur(1.5))).enhance(0.7)
    return flat.convert("L").convert("RGB") if grey else flat


def _unevenly_lit(head: Image.Image) -> Image.Image:
    light = np.linspace(0.6, 1.05, head.width)[None, :, None]
    return Image.fromarray((np.asarray(head) * light).clip(0, 255).astype(np.uint8))


def _received(model: FaceModel, path: Path, *, card: bool, grey: bool = False) -> Description | None:
    framed = frame_face(read_picture(path, longest=LONGEST_FOR_FACES))
    head = framed.picture.resize(SIZE, Image.Resampling.LANCZOS)
    head, budget = (_as_printed(head, grey), _CARD_BYTES) if card else (_unevenly_lit(head), FACE_SIZES[0])
    portrait = framed.face and code_portrait(np.asarray(head), framed.face, budget, (0, 0, *SIZE))
    if not portrait:
        return None
    return description_in(model.describe(draw_face(pack_portrait(portrait), "faithful").image))


def main() -> None:
    folder, model = data_folder() / "faces" / "pairs", FaceModel()
    with (folder / "groups.csv").open(encoding="utf-8", newline="") as file:
        groups = {row["id"]: row["group"] for row in csv.DictReader(file)}
    cards = [
        _received(model, folder / f"{name}_neutral.jpg", card=True, grey=place % 2 == 1)
        for place, name in enumerate(groups)
    ]
    customers = [_received(model, folder / f"{name}_smiling.jpg", card=False) for name in groups]
    # A pair that cannot be compared counts against the check both ways.
    distances = np.array(
        [
            [np.nan if one is None or other is None else np.linalg.norm(one - other) for other in customers]
            for one in cards
        ]
    )
    of = np.array(list(groups.values()))
    own = np.eye(len(of), dtype=bool)
    results: dict[str, object] = {"threshold": model.usual_threshold}
    for group in ("all", *sorted(set(groups.values()))):
        chosen = (of[:, None] == of) & ((of == group) | (group == "all"))
        holders, strangers = distances[chosen & own], distances[chosen & ~own]
        results[group] = {
            "holders": holders.size,
            "holders who pass": int((holders <= model.usual_threshold).sum()),
            "not compared": int(np.isnan(holders).sum()),
            "strangers of the same group": strangers.size,
            "strangers who are stopped": int((strangers > model.usual_threshold).sum()),
        }
    print(json.dumps(results, indent=1))
    save_results("face_check", results)


if __name__ == "__main__":
    main()
