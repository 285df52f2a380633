"""design.toml: reading it, checking each key, and writing it."""

import codecs
import difflib
import json
import re
import tomllib
import unicodedata
from collections.abc import Mapping
from typing import Any, get_args

from wirephoto.card.design.model import DesignError
from wirephoto.results import Box, DateOrder

MOST_FIELDS = 24
_MOST_PERSONAL = 64
_LONGEST_NAME, _LONGEST_TITLE = 64, 120
_SMALLEST_BOX = 6
_SMALLEST_PORTRAIT = 48
_KEYS = ("title", "picture", "dates", "portrait", "personal", "blanked", "fields")


def parse(data: bytes) -> dict[str, Any]:
    """The keys in a file as any editor saves it."""
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    lines = text.splitlines()
    try:
        return tomllib.loads("\n".join([*lines, ""]))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        number = re.search(r"at line (\d+)", str(error))
        line = lines[int(number[1]) - 1].strip() if number else ""
        shown = f": {line[:_LONGEST_TITLE]}" if line and line.isprintable() else ""
        raise DesignError(f"design.toml is not valid TOML: {error}{shown}") from None


def check_keys(settings: Mapping[str, Any]) -> None:
    """That each key is known and in its place. A slip here would otherwise be reported as a missing key."""
    for key in sorted(settings.keys() - set(_KEYS)):
        guess = difflib.get_close_matches(str(key).lower(), _KEYS, 1)
        hint = f"did you mean `{guess[0]}`?" if guess else "a field goes under [fields]"
        raise DesignError(f"unknown key `{key}`: {hint}")
    if isinstance(fields := settings.get("fields"), Mapping):
        for key in (key for key in _KEYS if key in fields):
            if key == "portrait" or not _is_box(fields[key]):
                raise DesignError(f"`{key}` must stand above [fields], not under it")


def checked(settings: Mapping[str, Any], size: tuple[int, int]) -> dict[str, Any]:
    """The title, boxes and date order, for a picture of this size, as `Design` takes them."""
    check_keys(settings)
    personal, portrait, dates = (settings.get(key) for key in ("personal", "portrait", "dates"))
    if not isinstance(personal or [], list | tuple) or len(personal or ()) > _MOST_PERSONAL:
        raise DesignError(f"`personal` must be a list of at most {_MOST_PERSONAL} boxes")
    if dates is not None and dates not in get_args(DateOrder):
        raise DesignError(f"`dates` must be dmy, mdy or ymd, not {dates!r}")
    return {
        "title": _text("title", settings.get("title"), _LONGEST_TITLE),
        "fields": _fields(settings.get("fields"), size),
        "portrait": None if portrait is None else _box("portrait", portrait, size, _SMALLEST_PORTRAIT),
        "personal": tuple(_box(f"personal[{n}]", box, size) for n, box in enumerate(personal or ())),
        "dates": dates,
    }


def checked_name(name: str) -> str:
    """A design's name, which must also serve as a folder's."""
    name = _text("name", name, _LONGEST_NAME)
    if name != name.strip(".") or set(name) & set('/\\:*?"<>|'):
        raise DesignError(
            f'`name` may not start or end with a full stop, or hold any of / \\ : * ? " < > |: {name!r}'
        )
    return name


def written(settings: Mapping[str, Any]) -> str:
    """The text of a design.toml. Keys that are empty are left out."""

    def line(key: str, value: object) -> str:
        # JSON's strings and lists are TOML's too.
        bare = key if key.isascii() and key.isidentifier() else json.dumps(key, ensure_ascii=False)
        return f"{bare} = {json.dumps(value, ensure_ascii=False)}\n" if value else ""

    top = (line(key, settings.get(key)) for key in _KEYS if key != "fields")
    return "".join([*top, "\n[fields]\n", *(line(*field) for field in settings["fields"].items())])


def _text(key: str, value: object, longest: int) -> str:
    if not isinstance(value, str) or not value.strip():
        raise DesignError(f"`{key}` is missing: give it as text")
    if len(value) > longest or any(unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in value):
        raise DesignError(f"`{key}` must be one line of at most {longest} characters")
    return unicodedata.normalize("NFC", value.strip())


def _fields(fields: object, size: tuple[int, int]) -> dict[str, Box]:
    if not isinstance(fields, Mapping) or not 1 <= len(fields) <= MOST_FIELDS:
        raise DesignError(f"`fields` must name from 1 to {MOST_FIELDS} boxes")
    boxes: dict[str, Box] = {}
    for key, box in fields.items():
        if (name := _text(f"fields.{key}", key, _LONGEST_NAME)) in boxes:
            raise DesignError(f"`fields.{name}` is there twice")
        boxes[name] = _box(f"fields.{name}", box, size)
    return boxes


def _is_box(value: Any) -> bool:
    listed = isinstance(value, list | tuple) and len(value) == 4
    return listed and all(type(number) in (int, float) and abs(number) < 1e6 for number in value)


def _box(key: str, value: Any, size: tuple[int, int], smallest: int = _SMALLEST_BOX) -> Box:
    if not _is_box(value):
        raise DesignError(f"`{key}` must be four numbers: [x, y, width, height]")
    x, y, width, height = map(round, value)
    if min(width, height) < smallest:
        raise DesignError(f"`{key}` must be at least {smallest} pixels wide and high")
    if min(x, y) < 0 or x + width > size[0] or y + height > size[1]:
        raise DesignError(f"`{key}` lies outside the card, which is {size[0]} by {size[1]} at this scale")
    return x, y, width, height
