"""What the design routes have done in a codec process. The server itself never imports the codec."""

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from wirephoto.errors import OptionError
from wirephoto_service.designs.data_urls import url_of
from wirephoto_service.designs.views import Draft, Point, Trial, Wiped
from wirephoto_service.records.designs.sets import DesignSet
from wirephoto_service.records.designs.store import Blank

if TYPE_CHECKING:
    from wirephoto.card.design import Design


class BadDesignError(OptionError):
    """The codec's DesignError, in a form that the server can receive without loading the codec."""

    code = "bad_design"


class UnfitPictureError(BadDesignError):
    code = "unfit_picture"


@dataclass(frozen=True)
class Submitted:
    """A design as it was uploaded, with its holder still on it."""

    name: str
    settings: bytes
    """TOML or JSON."""
    picture: bytes = field(repr=False)
    blanked: list[str] | None = None
    """Of the revision that the picture is from, which keeps it as it is unless a box has moved."""


def draft(photo: bytes, corners: Sequence[Point] | None, registered: DesignSet) -> Draft:
    from wirephoto_service.designs.drafting import draft_from

    with _plainly(UnfitPictureError):
        return draft_from(photo, corners, registered.load())


def blank(submitted: Submitted) -> Blank:
    return Blank.of(_design(submitted))


def wiped(submitted: Submitted) -> Wiped:
    from wirephoto_service.designs.leftovers import leftovers_on

    design = _design(submitted)
    return Wiped(picture=url_of(design.jpeg), leftovers=leftovers_on(design))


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
        if submitted.blanked:
            keys["blanked"] = submitted.blanked
        return make_design(submitted.name, keys, submitted.picture)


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
