"""What the design routes have done in a codec process. The server itself never imports the codec."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from wirephoto.errors import OptionError
from wirephoto.results import Box
from wirephoto_service.designs.data_urls import url_of
from wirephoto_service.designs.views import Comparison, Draft, Point, Trial, Wiped
from wirephoto_service.records.designs.sets import DesignSet
from wirephoto_service.records.designs.store import Blank, Revision

if TYPE_CHECKING:
    from wirephoto.card.design import Design


class BadDesignError(OptionError):
    """The codec's DesignError, in a form that the server can receive without loading the codec."""

    code = "bad_design"


class UnfitPictureError(BadDesignError):
    code = "unfit_picture"


class NeedsPictureError(BadDesignError):
    code = "needs_picture"


@dataclass(frozen=True)
class Submitted:
    """A design as it was uploaded, with its holder still on it."""

    name: str
    settings: bytes
    """TOML or JSON."""
    picture: bytes = field(repr=False)
    wiped: Revision | None = None
    """The revision whose wiped picture this is, in an edit that brings no picture of its own."""


def draft(photo: bytes, corners: Sequence[Point] | None, registered: DesignSet, edited: DesignSet) -> Draft:
    from wirephoto_service.designs.drafting import draft_from

    with _plainly(UnfitPictureError):
        return draft_from(photo, corners, registered.load(), next(iter(edited.load()), None))


def blank(submitted: Submitted) -> Blank:
    return Blank.of(_design(submitted))


def wiped(submitted: Submitted) -> Wiped:
    from wirephoto_service.designs.leftovers import leftovers_on

    design = _design(submitted)
    kept = design.personal[len(_keys(submitted.settings).get("personal") or ()) :]
    return Wiped(picture=url_of(design.jpeg), leftovers=leftovers_on(design), kept=list(kept))


def comparison(photo: bytes, submitted: Submitted) -> Comparison:
    from wirephoto_service.designs.comparing import compared

    return compared(_design(submitted), submitted.picture, photo)


def trial(photo: bytes, submitted: Submitted | None, registered: DesignSet) -> Trial:
    """Among the registered designs, as a sender would hold them, so that a likeness to another shows."""
    from wirephoto_service.designs.trials import try_photo

    designs = registered.load()
    if submitted:
        tried = _design(submitted)
        designs = [tried, *(other for other in designs if tried.name != other.name and tried.id != other.id)]
    return try_photo(photo, designs)


def _design(submitted: Submitted) -> "Design":
    from wirephoto.card.design import make_design

    with _plainly():
        keys = _keys(submitted.settings)
        if not submitted.wiped:
            return make_design(submitted.name, keys, submitted.picture)
        # The picture then stays as it is, unless a box has moved. The checks are those of the edit.
        source, seal = submitted.wiped.keys["blanked"]
        keys["blanked"] = [source.partition("+")[0], seal]
        design = make_design(submitted.name, keys, submitted.picture)
        if kept := _still_wiped(submitted.wiped, design):
            return make_design(design.name, keys | {"personal": [*design.personal, *kept]}, submitted.picture)
        return design


def _still_wiped(before: Revision, design: "Design") -> list[Box]:
    """The removed boxes, which must stay as personal ones. What a moved box has left fits in no box."""
    from wirephoto_service.designs.wiped_places import is_removed, uncovered

    boxes = uncovered(before.boxes, design.boxes, design.size)
    for box in boxes:
        if not is_removed(box, before.boxes, design.boxes):
            raise NeedsPictureError(
                f"the artwork under {list(box)} was wiped, so moving or shrinking its box needs a new picture"
            )
    return boxes


def _keys(settings: bytes) -> dict[str, Any]:
    from wirephoto.card.design.settings import parse

    if not settings.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"{"):
        return parse(settings)
    try:
        return dict(json.loads(settings))
    except (ValueError, RecursionError):
        raise BadDesignError("`settings` starts like JSON, but is not valid") from None


@contextmanager
def _plainly(kind: type[BadDesignError] = BadDesignError) -> Iterator[None]:
    from wirephoto.card.design import DesignError

    try:
        yield
    except DesignError as error:
        raise kind(str(error)) from None
