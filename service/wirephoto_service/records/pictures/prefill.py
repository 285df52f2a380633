"""What the desk makes of a card as it arrives, kept with the picture. desk/prefill.py works it out."""

from collections.abc import Mapping
from typing import Literal

from pydantic import BaseModel, Field

Source = Literal["design", "line", "zone", "barcode"]

NAME_FIELDS = ("name", "surname", "given_names")
DATE_FIELDS = ("birth_date", "expiry_date")
HOLDER_FIELDS = (*NAME_FIELDS, "number", *DATE_FIELDS)
"""Those that mean the same on every card, and on every part of one."""
LONGEST_FIELD = 200


class Suggestion(BaseModel):
    """A field's value as the machine read it."""

    value: str
    source: Source = Field(
        description="`design` names the field. `zone` is the machine-readable zone. With `line`, the field "
        "is told by its caption, or by its form and place."
    )
    verified: bool = Field(description="Every line that it comes from is verified, and nothing disputes it.")
    lines: list[int] = Field(description="Indexes into the picture's lines.")


class Prefill(BaseModel):
    suggested: dict[str, Suggestion] = {}
    failed_checks: list[str] = []


def is_typed(stored: Mapping[str, object]) -> bool:
    """Suggestions are stored by name. A reviewer's fields are stored as given, with a flag `confirmed`."""
    return isinstance(stored.get("confirmed"), bool)
