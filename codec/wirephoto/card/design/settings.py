"""design.toml: reading it, checking each key, and writing it."""

import codecs
import difflib
import json
import re
import tomllib
import unicodedata
from collections.abc import Collection, Mapping
from typing import Any, get_args

from wirephoto.card.design.calendars import Calendar
from wirephoto.card.design.check_digits import CheckDigit
from wirephoto.card.design.kinds import Checks, Script, is_date
from wirephoto.card.design.model import DesignError
from wirephoto.card.design.patterns import shapes_of
from wirephoto.results import Box, DateOrder

MOST_FIELDS = 24
_MOST_PERSONAL = 64
_LONGEST_NAME = 64
_LONGEST_TITLE = 120
_LONGEST_PATTERN = 200
_SMALLEST_BOX = 6
_SMALLEST_PORTRAIT = 48
_FIRST_KEYS = ("title", "picture", "dates", "portrait", "personal", "blanked", "fields")
"""Those that release 0.2.0 knows. It refuses a design.toml that has any other."""
LATER_KEYS = ("calendar", "checks")
_KEYS = (*_FIRST_KEYS, *LATER_KEYS)


def parse(data: bytes, file: str = "design.toml") -> dict[str, Any]:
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
        raise DesignError(f"{file} is not valid TOML: {error}{shown}") from None


def check_keys(settings: Mapping[str, Any]) -> None:
    """That each key is known and in its place. A slip here would otherwise be reported as a missing key."""
    for key in sorted(settings.keys() - set(_KEYS)):
        if key in vars(Checks()):
            raise DesignError(
                f"`{key}` is said of one field, so it goes under a table such as [checks.number]"
            )
        raise DesignError(f"unknown key `{key}`: {_hint(key, _KEYS, 'a field goes under [fields]')}")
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
    dates = dates.lower() if isinstance(dates, str) else dates
    if dates is not None and dates not in get_args(DateOrder):
        raise DesignError(f"`dates` must be dmy, mdy or ymd, not {dates!r}")
    return {
        "title": _text("title", settings.get("title"), _LONGEST_TITLE),
        "fields": _fields(settings.get("fields"), size),
        "portrait": None if portrait is None else _box("portrait", portrait, size, _SMALLEST_PORTRAIT),
        "personal": tuple(_box(f"personal[{n}]", box, size) for n, box in enumerate(personal or ())),
        "dates": dates,
    }


def checked_later_keys(settings: Mapping[str, Any], fields: Collection[str]) -> dict[str, Any]:
    """The calendar and the fields' checks, as `Design` takes them."""
    tables = settings.get("checks") or {}
    if not isinstance(tables, Mapping):
        raise DesignError("`checks` must hold a table for each field, such as [checks.number]")
    checks = {}
    for key, table in tables.items():
        if (name := _text(f"checks.{key}", key, _LONGEST_NAME)) not in fields:
            hint = _hint(name, fields, "it is not under [fields]")
            raise DesignError(f"`checks.{name}` names no field: {hint}")
        checks[name] = _checks(name, table)
    return {
        "calendar": _choice("calendar", settings.get("calendar"), Calendar),
        "checks": {name: checks[name] for name in fields if checks.get(name, Checks()) != Checks()},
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
    """The text of a design.toml, without the later keys. Keys that are empty are left out."""
    top = _lines({key: settings.get(key) for key in _FIRST_KEYS if key != "fields"})
    return f"{top}\n[fields]\n{_lines(settings['fields'])}"


def written_later_keys(calendar: str | None, checks: Mapping[str, Checks]) -> str:
    """As dotted keys, which open no table. So the text may stand alone, or above that of a design.toml."""
    dotted = (_lines(vars(one), f"checks.{_quoted(name)}.") for name, one in checks.items())
    return "".join([_lines({"calendar": calendar}), *dotted])


def _lines(keys: Mapping[str, object], prefix: str = "") -> str:
    # JSON's strings, lists and booleans are TOML's too.
    said = ((key, json.dumps(value, ensure_ascii=False)) for key, value in keys.items() if value)
    return "".join(f"{prefix}{_quoted(key)} = {value}\n" for key, value in said)


def _quoted(key: str) -> str:
    return key if key.isascii() and key.isidentifier() else json.dumps(key, ensure_ascii=False)


def _hint(key: object, known: Collection[str], otherwise: str) -> str:
    guess = difflib.get_close_matches(str(key).lower(), known, 1)
    return f"did you mean `{guess[0]}`?" if guess else otherwise


def _checks(name: str, table: object) -> Checks:
    at, known = f"checks.{name}", vars(Checks())
    if not isinstance(table, Mapping):
        raise DesignError(f"`{at}` must be a table: write [{at}], and its keys below")
    for key in sorted(table.keys() - known.keys()):
        if key in _KEYS:
            raise DesignError(f"`{key}` must stand at the top of the file, not under [{at}]")
        raise DesignError(
            f"unknown key `{at}.{key}`: {_hint(key, known, 'the keys are ' + ', '.join(known))}"
        )
    if not isinstance(may_be_blank := table.get("may_be_blank", False), bool):
        raise DesignError(f"`{at}.may_be_blank` must be true or false, without quotes")
    if table.get("calendar") and not is_date(name):
        raise DesignError(f"`{at}.calendar` is only for a field whose name ends in _date")
    return Checks(
        pattern=_pattern(f"{at}.pattern", table.get("pattern")),
        check_digit=_choice(f"{at}.check_digit", table.get("check_digit"), CheckDigit),
        script=_choice(f"{at}.script", table.get("script"), Script),
        may_be_blank=may_be_blank,
        calendar=_choice(f"{at}.calendar", table.get("calendar"), Calendar),
    )


def _choice(key: str, value: object, kind: object) -> Any:
    """One of a Literal's values, which people also write as "Bikram Sambat"."""
    if value in (None, ""):
        return None
    word = re.sub(r"[\s-]+", "_", str(value).strip().lower())
    if word not in get_args(kind):
        raise DesignError(f"`{key}` must be one of {', '.join(get_args(kind))}, not {value!r:.60}")
    return word


def _pattern(key: str, value: object) -> str | None:
    if value in (None, ""):
        return None
    pattern = _text(key, value, _LONGEST_PATTERN)
    try:
        shapes = shapes_of(pattern)
    except ValueError as error:
        raise DesignError(f"`{key}` {error}") from None
    if len(shapes) == 1 and not set(pattern) & set("#@?"):
        raise DesignError(
            f"`{key}` allows only one value: write # for a digit, @ for a letter and ? for either"
        )
    return pattern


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
