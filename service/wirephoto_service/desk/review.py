"""What a check is given, and what it gives back."""

from collections.abc import Collection
from dataclasses import dataclass

from pydantic import BaseModel, Field

from wirephoto.results import Box
from wirephoto_service.desk.case import Case
from wirephoto_service.desk.context import Desk
from wirephoto_service.records.reviews.views import Fields


class Finding(BaseModel):
    code: str = Field(description="docs/checks.md lists them. More may be added.")
    message: str
    stops: bool = Field(False, description="An approval needs an override that names this code.")
    about: list[str] = Field([], description="The dates, fields, values or pictures that it speaks of.")
    picture: str | None = None
    box: Box | None = None
    sure: bool = Field(True, exclude=True, description="One that may be a misreading never stops.")


@dataclass(frozen=True)
class Review:
    desk: Desk
    case: Case
    fields: Fields
    """As the reviewer has them."""
    checked: Collection[str] = ()
    """The fields that they have compared with the pixels."""

    @property
    def values(self) -> dict[str, str]:
        """The fields that are not empty, by name."""
        fields = self.fields
        if fields.name and not (fields.surname or fields.given_names):
            # A program that knows only `name` has given both.
            return dict.fromkeys(("surname", "given_names"), fields.name) | fields.by_name()
        return fields.by_name()
