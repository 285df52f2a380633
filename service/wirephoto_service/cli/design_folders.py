"""The folders that `wirephoto design` writes."""

import io
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from PIL import Image, ImageDraw

from wirephoto.errors import OptionError
from wirephoto_service.cli.files import write_atomically, write_picture
from wirephoto_service.designs.data_urls import jpeg_in

if TYPE_CHECKING:
    from wirephoto_service.designs.views import Draft

_SETTINGS, _BLANK, _CARD = "design.toml", "blank.jpg", "card.jpg"
_FIELD, _PORTRAIT, _PERSONAL = "#1552d6", "#0b7a3b", "#a63d00"


def write_draft(folder: Path, draft: "Draft") -> None:
    from wirephoto.card.design.settings import written

    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    settings = dict(draft) | {"title": draft.title or folder.resolve().name, "picture": _CARD}
    write_atomically(folder / _SETTINGS, written(settings).encode())
    write_atomically(folder / _CARD, card := jpeg_in(draft.picture))
    pen = ImageDraw.Draw(boxed := Image.open(io.BytesIO(card)))
    for name, colour, (x, y, width, height) in (
        *((f"personal[{n}]", _PERSONAL, box) for n, box in enumerate(draft.personal)),
        *(("portrait", _PORTRAIT, box) for box in filter(None, [draft.portrait])),
        *((name, _FIELD, box) for name, box in draft.fields.items()),
    ):
        pen.rectangle((x, y, x + width, y + height), outline=colour, width=2)
        pen.text((x, y), name, colour, anchor="ld", font_size=13, stroke_width=2, stroke_fill="white")
    write_picture(folder / "boxes.jpg", boxed)


def write_export(
    folder: Path, designs: Mapping[str, Mapping[str, bytes]], retired: Collection[str]
) -> list[str]:
    """Bring the folder up to date, and give the names of the other designs that it holds."""
    for name in designs:
        if (folder / name / _SETTINGS).exists() and not _is_export(folder / name):
            raise OptionError(f"{folder / name} holds a design that was not exported; choose another folder")
    for name, files in designs.items():
        (folder / name).mkdir(parents=True, exist_ok=True)
        for file_name, content in files.items():
            write_atomically(folder / name / file_name, content)
    for old in filter(_is_export, (folder / name for name in retired)):
        for file_name in (_SETTINGS, _BLANK):
            (old / file_name).unlink(missing_ok=True)
        if not any(old.iterdir()):
            old.rmdir()
    return sorted({file.parent.name for file in folder.glob(f"*/{_SETTINGS}")} - designs.keys())


def _is_export(folder: Path) -> bool:
    """Any other design is somebody's own work."""
    return (folder / _SETTINGS).is_file() and b"\nblanked = " in (folder / _SETTINGS).read_bytes()
