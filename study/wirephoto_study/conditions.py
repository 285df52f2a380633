"""The ways of delivering a picture that a study compares."""

import functools
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Literal, get_args

import numpy as np
from PIL import Image

from wirephoto.options import Options
from wirephoto.photo import decode_photo, encode_photo
from wirephoto.reading import read_picture
from wirephoto.results import Restore
from wirephoto_models.restoration import KINDS, SCALES, Restorer, file_name
from wirephoto_models.runtime import ModelError
from wirephoto_study import peers
from wirephoto_study.errors import StudyError
from wirephoto_study.folders import visible_files

Codec = Literal["jpeg", "webp", "avif"]

_USUAL_SMS = 10
_PEERS = {name.lower(): name for name in peers.PEERS}
_PEER_SCALES = (*peers.SCALES, 0.18, 0.125)
"""Down to where JPEG's tables leave room for a large picture in a few SMS."""
_SHAPE_TOLERANCE = 0.03
"""How far a ready picture's proportions may be from the original's: rounding, but no other crop."""


class Original:
    """A picture at the size at which it is shown. Each budget is coded once, however it is then restored."""

    def __init__(self, name: str, image: Image.Image) -> None:
        self.name = name
        self.image = image
        self.payload = functools.cache(self._encode)

    def _encode(self, sms: int) -> bytes:
        return encode_photo(self.image, sum(Options(sms=sms, parity=0).shard_sizes))


@dataclass(frozen=True)
class Condition:
    name: str
    deliver: Callable[[Original], Image.Image]


def choose_conditions(
    *,
    budgets: Sequence[int] = (),
    restorations: Sequence[Restore] = (),
    models: Sequence[Path] = (),
    codecs: Sequence[Codec] = (),
    ready: Sequence[Path] = (),
) -> list[Condition]:
    """The ready folders, then each restoration, model and codec at each budget."""
    if not restorations and (budgets or models or codecs or len(ready) < 2):
        has_rival = models or codecs or ready or len(set(budgets)) > 1
        restorations = ("gan",) if has_rival else get_args(Restore)
    restorers = [(_folder_name(folder), *_open_model(folder)) for folder in models]
    conditions = [Condition(_folder_name(folder), _Ready(folder)) for folder in ready]
    for sms in dict.fromkeys(budgets or [_USUAL_SMS]):
        ways: list[tuple[str, Callable[[Original], Image.Image]]] = [
            (restore, functools.partial(_restored, sms, restore, None))
            for restore in dict.fromkeys(restorations)
        ]
        for name, restorer, kinds in restorers:
            wanted = [kind for kind in kinds if kind in restorations] or kinds
            ways += [(f"{name}-{k}", functools.partial(_restored, sms, k, restorer)) for k in wanted]
        ways += [(codec, functools.partial(_by_peer, sms, _PEERS[codec])) for codec in dict.fromkeys(codecs)]
        conditions += [Condition(f"{name}-{sms}sms", deliver) for name, deliver in ways]
    if len(conditions) < 2:
        raise StudyError(f"a study needs two conditions, and {conditions[0].name} is the only one")
    name, count = Counter(each.name.casefold() for each in conditions).most_common(1)[0]
    if count > 1:
        raise StudyError(f"two conditions would be called {name}: give their folders different names")
    return conditions


def _folder_name(folder: Path) -> str:
    return folder.resolve().name


def _open_model(folder: Path) -> tuple[Restorer, list[Restore]]:
    """Only the kinds that the folder holds: for the others, the shipped model would be judged in its name."""
    try:
        restorer = Restorer(folder)
    except ModelError as error:
        raise StudyError(str(error)) from error
    return restorer, [kind for kind in KINDS if any((folder / file_name(kind, s)).exists() for s in SCALES)]


def _restored(sms: int, restore: Restore, restorer: Restorer | None, original: Original) -> Image.Image:
    picture = decode_photo(original.payload(sms), restore, restorer)
    if picture.restore != restore:
        raise StudyError(" ".join(picture.notes))
    return picture.image


def _by_peer(sms: int, peer: str, original: Original) -> Image.Image:
    """At the scale that leaves the least error."""
    pictures = peers.received_pictures(original.image, peer, sms * peers.SMS_BYTES, _PEER_SCALES)
    if not pictures:
        raise StudyError(f"no {peer} file fits in {sms} SMS")
    truth = np.asarray(original.image, np.float32)
    return min(pictures, key=lambda picture: float(np.square(np.asarray(picture) - truth).mean()))


class _Ready:
    """Pictures made elsewhere, named as the originals are but for their endings."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files = visible_files(folder)

    def __call__(self, original: Original) -> Image.Image:
        same_stem = [path for name, path in self._files.items() if _stem(name) == _stem(original.name)]
        found = [self._files[original.name]] if original.name in self._files else same_stem
        if len(found) != 1:
            raise StudyError(f"{self._folder} must hold one picture of that name, and holds {len(found)}")
        size = original.image.size
        image = read_picture(found[0], longest=max(size))
        if abs(image.width / image.height * size[1] / size[0] - 1) > _SHAPE_TOLERANCE:
            raise StudyError(f"{found[0]} has another shape than the original, which would give it away")
        return image.resize(size, Image.Resampling.LANCZOS)


def _stem(name: str) -> str:
    return str(PurePosixPath(name).with_suffix("")).casefold()
