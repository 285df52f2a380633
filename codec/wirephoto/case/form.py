"""The form: what an operator asks of each customer. The phone and the server share this one model."""

import hashlib
import json
import os
import secrets
import zipfile
import zlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path, PureWindowsPath
from typing import Any, Self, get_args

from wirephoto.case.checks import Detail, DetailKind, check_detail
from wirephoto.case.details import LONGEST_NAME, MOST_DETAILS, NAME
from wirephoto.case.facts import TAG_BYTES
from wirephoto.errors import DetailError, OptionError
from wirephoto.wire.cases import ALL_PARTS, Part

__all__ = ["FORM_FILE", "Detail", "DetailKind", "Form", "check_detail", "load_form"]

FORM_FILE = "form.json"
"""Its name among exported designs."""
LARGEST_FORM = 100_000
LONGEST_LABEL = 300
MOST_CHOICES = 40
MOST_ORIGINALS_DAYS = 30

_NAME_RULE = f"up to {LONGEST_NAME} lower-case letters, digits or underscores, starting with a letter"
_KINDS_BY_NAME: dict[str, DetailKind] = {"msisdn": "msisdn", "iccid": "iccid"}
"""The centre's checks rely on what these names mean, with any form or none."""


@dataclass(frozen=True)
class Form:
    required: tuple[Part, ...] = ("front",)
    optional: tuple[Part, ...] = ("back", "customer")
    """Offered to the agent, who may skip them."""
    scene_share: int = 0
    """Of 100 cases, how many carry the scene."""
    details: tuple[Detail, ...] = ()
    """A form that asks for none takes any, as text."""
    originals_days: int = 0
    """How long a sender keeps the originals while it waits for a connection. 0 asks for none."""

    def __post_init__(self) -> None:
        parts = (*self.required, *self.optional)
        if any(part not in ALL_PARTS for part in parts) or len(set(parts)) < len(parts):
            raise OptionError("the form's parts are front, back and customer, each required or optional")
        if "front" not in self.required:
            raise OptionError("the form must require the front")
        if type(self.scene_share) is not int or not 0 <= self.scene_share <= 100:
            raise OptionError("the form's scene_share must be a whole percentage, from 0 to 100")
        if type(self.originals_days) is not int or not 0 <= self.originals_days <= MOST_ORIGINALS_DAYS:
            raise OptionError(
                f"the form's originals_days must be whole days, from 0 to {MOST_ORIGINALS_DAYS}"
            )
        if len(self.details) > MOST_DETAILS:
            raise OptionError(f"a form asks for at most {MOST_DETAILS} details, not {len(self.details)}")
        for place, detail in enumerate(self.details):
            _check_question(detail)
            if any(detail.name == other.name for other in self.details[:place]):
                raise OptionError(f"the form asks for the detail {detail.name} twice")

    @classmethod
    def parse(cls, saved: Mapping[str, Any] | str | bytes) -> Self:
        """From JSON. Unknown keys are passed over, so an old phone takes a newer centre's form."""
        given = _json_of(saved) if isinstance(saved, str | bytes) else saved
        if not isinstance(given, Mapping):
            raise OptionError("the form must be a JSON object")
        required = _list_of(given, "required", str, cls.required)
        rest = tuple(part for part in ALL_PARTS if part not in required)
        return cls(
            required,
            _list_of(given, "optional", str, rest),
            given.get("scene_share", 0),
            tuple(map(_parse_question, _list_of(given, "details", Mapping, ()))),
            given.get("originals_days", 0),
        )

    def to_dict(self) -> dict[str, Any]:
        return dict(json.loads(self.to_json()))

    def to_json(self) -> bytes:
        return json.dumps(asdict(self), ensure_ascii=False, indent=2).encode() + b"\n"

    @property
    def id(self) -> str:
        return hashlib.sha256(self.to_json()).digest()[:TAG_BYTES].hex()

    def draws_scene(self, lot: int | None = None) -> bool:
        """Whether a new case carries the scene. The lot is a random number, which an agent cannot foresee."""
        return (secrets.randbelow(100) if lot is None else lot % 100) < self.scene_share

    def missing(self, parts: Collection[Part]) -> tuple[Part, ...]:
        return tuple(part for part in self.required if part not in parts)

    def check(self, details: Mapping[str, str], *, retake: bool = False) -> dict[str, str]:
        """The details as they travel, or DetailError for the first that is wrong.

        A retake carries only those that have changed, so it lacks none.
        """
        checked = {}
        for name, outcome in self._outcomes(details, retake):
            if isinstance(outcome, DetailError):
                raise outcome
            if outcome:
                checked[name] = outcome
        return checked

    def problems(self, details: Mapping[str, str], *, retake: bool = False) -> list[DetailError]:
        return [outcome for _, outcome in self._outcomes(details, retake) if isinstance(outcome, DetailError)]

    def _outcomes(self, details: Mapping[str, str], retake: bool) -> Iterator[tuple[str, str | DetailError]]:
        asked = {detail.name: detail for detail in self.details}
        for place, name in enumerate(dict.fromkeys([*asked, *details])):
            if retake and name not in details:
                continue
            try:
                yield name, check_detail(asked.get(name) or self._unasked(name, place), details.get(name, ""))
            except DetailError as error:
                yield name, error

    def _unasked(self, name: str, place: int) -> Detail:
        if not (isinstance(name, str) and NAME.fullmatch(name)):
            raise DetailError(repr(name)[:60], "unknown", f"needs a name of {_NAME_RULE}")
        if self.details:
            names = ", ".join(detail.name for detail in self.details)
            raise DetailError(name, "unknown", f"is not on the form, which asks for: {names}")
        if place >= MOST_DETAILS:
            raise DetailError(name, "unknown", f"is one too many: a case carries at most {MOST_DETAILS}")
        return Detail(name, _KINDS_BY_NAME.get(name, "text"))


def load_form(folder: str | os.PathLike[str]) -> Form:
    """The form that was exported with a folder or ZIP of designs, or the default one if there is none."""
    path = Path(folder) / FORM_FILE
    try:
        if not zipfile.is_zipfile(folder):
            with path.open("rb") as file:
                return Form.parse(file.read(LARGEST_FORM + 1))
        with zipfile.ZipFile(folder) as archive:
            # People zip the folder as often as its content.
            named = [name for name in archive.namelist() if PureWindowsPath(name).name == FORM_FILE]
            with archive.open(min(named, key=len, default=FORM_FILE)) as member:
                return Form.parse(member.read(LARGEST_FORM + 1))
    except (FileNotFoundError, NotADirectoryError, KeyError):
        return Form()
    except (OSError, zipfile.BadZipFile, zlib.error) as error:
        raise OptionError(f"cannot read {path}: {getattr(error, 'strerror', error)}") from error
    except OptionError as error:
        raise OptionError(f"{path}: {error}") from None


def _json_of(saved: str | bytes) -> object:
    if len(saved) > LARGEST_FORM:
        raise OptionError(f"the form is over the limit of {LARGEST_FORM:,} bytes")
    try:
        return json.loads(saved.lstrip("\ufeff") if isinstance(saved, str) else saved)
    except UnicodeDecodeError:
        raise OptionError("the form is not in UTF-8 or UTF-16") from None
    except (ValueError, RecursionError) as error:
        raise OptionError(f"the form is not JSON: {error}") from None


def _list_of(given: Mapping[str, Any], key: str, kind: type, default: tuple[Any, ...]) -> tuple[Any, ...]:
    items = given.get(key, default)
    if not isinstance(items, list | tuple) or not all(isinstance(item, kind) for item in items):
        raise OptionError(f"the form's {key} must be a list of {'text' if kind is str else 'objects'}")
    return tuple(items)


def _parse_question(given: Mapping[str, Any]) -> Detail:
    name = given.get("name", "")
    return Detail(
        name,
        given.get("kind", _KINDS_BY_NAME.get(str(name), "text")),
        given.get("label", ""),
        given.get("label_fr", ""),
        given.get("required", False),
        _list_of(given, "choices", str, ()),
    )


def _check_question(detail: Detail) -> None:
    if not (isinstance(detail.name, str) and NAME.fullmatch(detail.name)):
        raise OptionError(f"the form's detail {detail.name!r:.60} needs a name of {_NAME_RULE}")
    whose = f"the form's detail {detail.name}"
    if detail.kind not in get_args(DetailKind):
        raise OptionError(f"{whose} needs a kind among {', '.join(get_args(DetailKind))}")
    if _KINDS_BY_NAME.get(detail.name, detail.kind) != detail.kind:
        raise OptionError(f"{whose} must be of the kind {detail.name}")
    if not all(map(_is_label, (detail.label, detail.label_fr))):
        raise OptionError(f"{whose} needs labels that are one line of at most {LONGEST_LABEL} characters")
    if not isinstance(detail.required, bool):
        raise OptionError(f"{whose} needs true or false for required")
    if detail.kind != "choice" and detail.choices:
        raise OptionError(f"{whose} has choices, and so must be of the kind choice")
    if detail.kind == "choice":
        _check_choices(detail, whose)


def _is_label(label: object) -> bool:
    return isinstance(label, str) and len(label) <= LONGEST_LABEL and not any(map(_is_control, label))


def _is_control(character: str) -> bool:
    return character < " " or "\ud800" <= character <= "\udfff"


def _check_choices(detail: Detail, whose: str) -> None:
    distinct = {choice.casefold() for choice in detail.choices}
    if not 2 <= len(distinct) == len(detail.choices) <= MOST_CHOICES:
        raise OptionError(f"{whose} needs from 2 to {MOST_CHOICES} different choices")
    for choice in detail.choices:
        try:
            travels = check_detail(replace(detail, kind="text", required=True), choice)
        except DetailError as error:
            raise OptionError(f"{whose} has a choice that {error.problem}") from None
        if travels != choice:
            raise OptionError(f"{whose} has a choice with stray spaces or loose accents: {choice!r}")
