"""Listing a folder of pictures as its owner sees it."""

from pathlib import Path

from wirephoto_study.errors import StudyError

_CLUTTER = {"thumbs.db", "desktop.ini", "__macosx"}


def visible_files(folder: Path) -> dict[str, Path]:
    """The files below a folder by their paths within it, without those that file managers leave there."""
    if not folder.is_dir():
        raise StudyError(f"{folder} is not a folder")
    files = {path.relative_to(folder): path for path in sorted(folder.rglob("*")) if path.is_file()}
    return {
        name.as_posix().encode(errors="replace").decode(): path
        for name, path in files.items()
        if not any(part.startswith(".") or part.casefold() in _CLUTTER for part in name.parts)
    }
