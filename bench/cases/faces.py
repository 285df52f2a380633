"""Whether the customer who arrives is, to the judge, the one in the photo."""

import csv
from collections import Counter, defaultdict
from statistics import mean
from typing import Any

from bench.cards import judges
from bench.harness import data_folder
from wirephoto.case.face import FACE_SIZES, LONGEST_FOR_FACES, code_face, draw_face, frame_face
from wirephoto.reading import read_picture

_ENDS = (FACE_SIZES[0], FACE_SIZES[-1])


def measure(every: int) -> dict[str, Any]:
    folder = data_folder() / "faces" / "pairs"
    with (folder / "groups.csv").open(encoding="utf-8", newline="") as file:
        groups = {row["id"]: row["group"] for row in csv.DictReader(file)}
    advice: Counter[str] = Counter()
    distances: dict[int, dict[str, list[float]]] = {size: defaultdict(list) for size in _ENDS}
    for path in sorted(folder.glob("*.jpg"))[::every]:
        photo = read_picture(path, longest=LONGEST_FOR_FACES)
        original, framed = judges.embedding(photo), frame_face(photo)
        assert original is not None
        advice.update(one.code for one in framed.advice)
        coded = code_face(framed)
        for size, face in zip(_ENDS, (coded[0], coded[-1]), strict=True):
            distance = judges.distance(original, draw_face(face, "faithful").image)
            for group in ("all", groups[path.name.partition("_")[0]]):
                distances[size][group].append(distance)
    return {"advice": advice} | {
        f"{size} bytes": {group: _summary(found) for group, found in sorted(by_group.items())}
        for size, by_group in distances.items()
    }


def _summary(distances: list[float]) -> dict[str, float]:
    return {
        "photos": len(distances),
        "match": sum(distance < judges.MATCH for distance in distances),
        "mean distance": round(mean(distances), 3),
        "worst": round(max(distances), 3),
    }
