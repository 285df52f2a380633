"""An SMS in a request's body."""

import re
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

LONGEST_SMS = 20_000  # A whole transfer of 100 text frames, pasted into one message.
_HEX_FRAME = re.compile(r"(?:[0-9a-fA-F]{266}|[0-9a-fA-F]{280})")


class Message(BaseModel):
    """An SMS as JSON. Gateways add fields of their own, which are passed over."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    text: str | None = Field(None, max_length=LONGEST_SMS, description="A text SMS.")
    hex: str | None = Field(None, max_length=LONGEST_SMS, description="A data SMS.")

    @model_validator(mode="before")
    @classmethod
    def _flat(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            raise ValueError("the body should be one JSON object, sent as application/json")
        if not given.keys() & {"text", "hex"} and any(
            isinstance(part, dict | list) for part in given.values()
        ):
            raise ValueError("this nested JSON has another API's shape; put `text` or `hex` at the top level")
        return given

    @model_validator(mode="after")
    def _one_body(self) -> Self:
        if (self.text is None and self.hex is None) or (self.text and self.hex):
            raise ValueError("give one of `text` and `hex`")
        try:
            bytes.fromhex(self.hex or "")
        except ValueError:
            raise ValueError("`hex` should be pairs of hexadecimal digits") from None
        return self

    @property
    def body(self) -> bytes | str:
        # A line of an SMS list may come as `text`, whichever it is.
        line = (self.text or "").strip()
        return bytes.fromhex(self.hex or line) if self.hex or _HEX_FRAME.fullmatch(line) else line
