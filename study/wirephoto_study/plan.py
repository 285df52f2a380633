"""What a study shows: the same pairs to everyone, in an order and on sides of each observer's own."""

import itertools
import json
import math
import random
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import NamedTuple, Self

from wirephoto_study.errors import StudyError

PLAN_FILE = "study.json"
SECONDS_PER_PAIR = 8
LONGEST_SESSION_MINUTES = 30
"""BT.500 allows no longer, since observers tire."""

_TRAINING_PAIRS = 5
_CONTROL_SHARE = 0.1
"""This share of the pairs is shown twice, and as many again have the same picture on both sides."""


class Pair(NamedTuple):
    picture: str
    left: str
    right: str


@dataclass(frozen=True)
class Plan:
    pictures: list[str]
    conditions: list[str]
    training: list[Pair]
    """Shown first. Their scores are not votes."""
    pairs: list[Pair]

    @classmethod
    def draw_up(
        cls, pictures: Sequence[str], training: Sequence[str], conditions: Sequence[str], against: str | None
    ) -> Self:
        """Every two conditions on every picture, or each against one. Training may have its own pictures."""
        chance = random.Random(0)
        rivals = [two for two in itertools.combinations(conditions, 2) if against in (None, *two)]
        pairs = [Pair(picture, *two) for picture in pictures for two in rivals]
        controls = math.ceil(_CONTROL_SHARE * len(pairs))
        repeated = chance.sample(pairs, controls)
        versions = list(itertools.product(pictures, conditions))
        identical = [Pair(p, c, c) for p, c in chance.sample(versions, min(controls, len(versions)))]
        examples = [Pair(picture, *two) for picture in training or pictures for two in rivals]
        return cls(
            [*pictures, *training],
            list(conditions),
            chance.sample(examples, min(_TRAINING_PAIRS, len(examples))),
            pairs + repeated + identical,
        )

    @classmethod
    def load(cls, folder: Path) -> Self:
        path = folder / PLAN_FILE
        if not path.is_file():
            raise StudyError(f"{folder} is not a study: make one with `wirephoto study new`")
        try:
            saved = json.loads(path.read_bytes())
            training, pairs = ([Pair(*each) for each in saved[key]] for key in ("training", "pairs"))
            plan = cls(saved["pictures"], saved["conditions"], training, pairs)
            files = {plan.file(folder, p.picture, c) for p in training + pairs for c in (p.left, p.right)}
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise StudyError(f"{path} is damaged: make the study again") from error
        for file in sorted(files):
            if not file.is_file():
                raise StudyError(f"{file} is missing: make the study again")
        return plan

    def save(self, folder: Path) -> None:
        (folder / PLAN_FILE).write_text(json.dumps(asdict(self), ensure_ascii=False), encoding="utf-8")

    def file(self, folder: Path, picture: str, condition: str) -> Path:
        return folder / "pictures" / f"{self.pictures.index(picture)}-{self.conditions.index(condition)}.png"

    @property
    def minutes(self) -> int:
        return math.ceil((len(self.training) + len(self.pairs)) * SECONDS_PER_PAIR / 60)

    def session(self, seed: str) -> list[Pair]:
        """The training pairs, then the others. The same seed gives the same session."""
        chance = random.Random(seed)
        ordered = self.training + _shuffled(self.pairs, chance)
        return [Pair(picture, *chance.sample(sides, 2)) for picture, *sides in ordered]


def _shuffled(pairs: Sequence[Pair], chance: random.Random) -> list[Pair]:
    """In random order, but with no picture twice running where that can be avoided, as BT.500 asks."""
    waiting: dict[str, list[Pair]] = {}
    for pair in chance.sample(pairs, len(pairs)):
        waiting.setdefault(pair.picture, []).append(pair)
    order: list[Pair] = []
    for left in range(len(pairs), 0, -1):
        others = [name for name in waiting if not order or name != order[-1].picture] or list(waiting)
        # A picture with over half of what is left must come now, or it would end up beside itself.
        choices = [name for name in others if 2 * len(waiting[name]) > left] or others
        (picture,) = chance.choices(choices, [len(waiting[name]) for name in choices])
        order.append(waiting[picture].pop())
        if not waiting[picture]:
            del waiting[picture]
    return order
