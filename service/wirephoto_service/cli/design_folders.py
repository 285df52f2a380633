"""The folders that `wirephoto design` writes."""

import io
import zipfile
from collections.abc import Collection, Mapping
from pathlib import Path, PureWindowsPath
from typing import TYPE_CHECKING

from PIL import Image, ImageDraw

from wirephoto.case.form import FORM_FILE, Form, load_form
from wirephoto.errors import OptionError
from wirephoto.results import Box
from wirephoto_service.cli.files import write_atomically, write_picture
from wirephoto_service.designs.data_urls import jpeg_in

if TYPE_CHECKING:
    from wirephoto_service.designs.views import Draft

_SETTINGS = "design.toml"
_CARD = "card.jpg"
_EXPORTED = (_SETTINGS, "checks.toml", "blank.jpg")
_COLOURS = {"field": "#1552d6", "portrait": "#0b7a3b", "personal": "#a63d00", "doubtful": "#8a1fb8"}


def write_draft(folder: Path, draft: "Draft") -> None:
    from wirephoto.card.design.kinds import Checks
    from wirephoto.card.design.settings import written, written_later_keys

    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    settings = dict(draft) | {"title": draft.title or folder.resolve().name, "picture": _CARD}
    checks = {name: Checks(**one.model_dump()) for name, one in draft.checks.items()}
    later = written_later_keys(draft.calendar, checks)
    later += "".join(
        f'# checks.number.check_digit = "{scheme}"  # It fits this card, as one in ten does by chance.\n'
        for scheme in draft.check_digits
    )
    text = written(settings).replace("\n[fields]\n", f"{later}\n[fields]\n", 1)
    write_atomically(folder / _SETTINGS, text.encode())
    write_atomically(folder / _CARD, card := jpeg_in(draft.picture))
    pen = ImageDraw.Draw(boxed := Image.open(io.BytesIO(card)))
    for name, (kind, box) in named_boxes(draft).items():
        x, y, width, height = box
        label, colour = (
            (f"{name}?", _COLOURS["doubtful"]) if box in draft.doubtful else (name, _COLOURS[kind])
        )
        pen.rectangle((x, y, x + width, y + height), outline=colour, width=2)
        pen.text((x, y), label, colour, anchor="ld", font_size=13, stroke_width=2, stroke_fill="white")
    write_picture(folder / "boxes.jpg", boxed)


def named_boxes(draft: "Draft") -> dict[str, tuple[str, Box]]:
    """The kind and place of each box, by its name in design.toml."""
    boxes = {f"personal[{n}]": ("personal", box) for n, box in enumerate(draft.personal)}
    if draft.portrait:
        boxes["portrait"] = "portrait", draft.portrait
    return boxes | {name: ("field", box) for name, box in draft.fields.items()}


def write_export(folder: Path, files: Mapping[str, bytes], retired: Collection[str]) -> list[str]:
    """Bring the folder up to date, and give the names of the other designs that it holds."""
    names = {path.partition("/")[0] for path in files if "/" in path}
    for name in names:
        if (folder / name / _SETTINGS).exists() and not _is_export(folder / name):
            raise OptionError(f"{folder / name} holds a design that was not exported; choose another folder")
    earlier = [name for name in (*names, *retired) if _is_export(folder / name)]
    for path, content in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        write_atomically(folder / path, content)
    for path in {f"{name}/{file}" for name in earlier for file in _EXPORTED} - files.keys():
        (folder / path).unlink(missing_ok=True)
    for name in earlier:
        if not any((folder / name).iterdir()):
            (folder / name).rmdir()
    return sorted({file.parent.name for file in folder.glob(f"*/{_SETTINGS}")} - names)


def form_beside(designs: Path) -> Form | None:
    """The form in a folder or ZIP file of designs."""
    if not zipfile.is_zipfile(designs):
        return load_form(designs) if (designs / FORM_FILE).is_file() else None
    with zipfile.ZipFile(designs) as archive:
        found = (path for path in archive.namelist() if PureWindowsPath(path).name == FORM_FILE)
        path = min(found, key=len, default=None)
        return Form.parse(archive.read(path)) if path else None


def _is_export(folder: Path) -> bool:
    """Any other design is somebody's own work."""
    return (folder / _SETTINGS).is_file() and b"\nblanked = " in (folder / _SETTINGS).read_bytes()
