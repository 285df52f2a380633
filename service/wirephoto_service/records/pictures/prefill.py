"""What the desk makes of a card as it arrives, kept with the picture. desk/prefill.py works it out."""

from typing import Literal

from pydantic import BaseModel, Field

FieldName = Literal["name", "number", "birth_date", "expiry_date"]


class Suggestion(BaseModel):
    """A field's value as the machine read it."""

    value: str
    source: Literal["zone", "line"] = Field(
        description="`zone` is the machine-readable zone. With `line`, which line holds the field is a guess."
    )
    verified: bool = Field(description="Every line that it comes from is verified, and no check digit fails.")
    lines: list[int] = Field(description="Indexes into the picture's lines.")


class Prefill(BaseModel):
    suggested: dict[FieldName, Suggestion] = {}
    failed_checks: list[str] = []
