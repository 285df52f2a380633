"""Making a study's folder: every picture under every condition, and the plan."""

import shutil
from collections.abc import Callable, Sequence
from pathlib import Path

from PIL import Image

from wirephoto.errors import PictureError, WirephotoError
from wirephoto.reading import read_picture
from wirephoto_study.conditions import Condition, Original
from wirephoto_study.errors import StudyError
from wirephoto_study.folders import visible_files
from wirephoto_study.plan import Plan


def make_study(
    pictures: Path,
    output: Path,
    conditions: Sequence[Condition],
    *,
    size: int,
    against: str | None = None,
    training: Path | None = None,
    say: Callable[[str], None],
) -> Plan:
    """Write the study into a new or empty folder, or leave nothing there. `say` is told of the progress."""
    names = [condition.name for condition in conditions]
    if against not in (None, *names):
        raise StudyError(f"there is no condition {against}: choose from {', '.join(names)}")
    if output.exists() and (not output.is_dir() or any(output.iterdir())):
        raise StudyError(f"{output} already exists, and may hold votes: choose a new folder")
    judged = _originals(pictures, size, say)
    examples = _originals(training, size, say) if training else []
    originals = judged + examples
    seen = set()
    for original in originals:
        if original.name.casefold() in seen:
            raise StudyError(f"two pictures are called {original.name}: rename one")
        seen.add(original.name.casefold())
    plan = Plan.draw_up([each.name for each in judged], [each.name for each in examples], names, against)
    (output / "pictures").mkdir(parents=True)
    try:
        for number, original in enumerate(originals, 1):
            say(f"{number} of {len(originals)}: {original.name}")
            for condition in conditions:
                _write(original, condition, plan.file(output, original.name, condition.name))
    except BaseException:
        shutil.rmtree(output / "pictures")
        raise
    plan.save(output)
    return plan


def _originals(folder: Path, size: int, say: Callable[[str], None]) -> list[Original]:
    originals = []
    for name, path in visible_files(folder).items():
        try:
            originals.append(Original(name, read_picture(path, longest=size)))
        except PictureError as error:
            say(f"Left out {name}: {error}")
    if not originals:
        raise StudyError(f"{folder} holds no picture")
    return originals


def _write(original: Original, condition: Condition, path: Path) -> None:
    try:
        image = condition.deliver(original).convert("RGB")
    except WirephotoError as error:
        raise StudyError(f"{original.name} as {condition.name}: {error}") from error
    # Bare pixels, uncompressed, so that neither a file's notes nor its length tells the condition.
    Image.frombytes("RGB", image.size, image.tobytes()).save(path, compress_level=0)
