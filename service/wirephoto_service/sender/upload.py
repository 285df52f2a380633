"""What is posted to be coded. The options, with their types and defaults, are the codec's."""

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, BinaryIO

from fastapi import UploadFile
from pydantic import BaseModel, ConfigDict, Field, create_model, field_validator

from wirephoto.options import MOST_SHOTS, Options
from wirephoto.wire.cases import Part
from wirephoto.wire.transports import Transport
from wirephoto_gateway import GatewayConfig
from wirephoto_service.sender.corners import parse_corners
from wirephoto_service.sender.details import parse_details

_MEANINGS = {
    "sms": "The most SMS to make, parity included. A case's parts share them.",
    "parity": "How many of them may be lost. By default it suits the SMS used.",
    "resilient": "Let too few SMS still give a photo.",
    "reference": "Up to 40 bytes that travel with the picture.",
    "keyword": "A short code's keyword. By default the gateway's.",
    "part": "What `image` is to its case, if not the front.",
    "case": "The id of the case's first transfer. Leave it out of that one.",
    "scene": "Add a coarse view of the whole photo, in 2 SMS at most. The form may add it unasked.",
    "taken_at": "When the case was taken. By default, now.",
    "retake": "With `case`, the count of this retake in that case, from 1.",
}
_NOT_POSTED = ("agent", "details", "release")
_MOST_IGNORED = 20
_LONGEST_NAME = 60


class _Upload(BaseModel):
    """What is posted besides the codec's options, or in another shape."""

    model_config = ConfigDict(extra="allow")

    image: list[UploadFile] = Field(
        min_length=1,
        max_length=MOST_SHOTS,
        description="Repeat it for more shots of one side. All files together may take 40 MB.",
    )
    back: list[UploadFile] = Field([], max_length=MOST_SHOTS, description="The card's other side.")
    customer: list[UploadFile] = Field([], max_length=MOST_SHOTS, description="A photo of the customer.")
    detail: list[str] = Field([], description="NAME=VALUE, once for each detail.")
    live: list[Part] = Field([], description="Once for each part that came straight from the camera.")
    key: str = Field(
        "", description="A device key. By default, and always to send, the `device_key` setting."
    )
    transport: Transport | None = Field(None, description="By default the gateway's, or binary.")
    corners: str = Field("", description="A card's x,y corners, clockwise from its top left.")
    coded_for: str | None = Field(
        None,
        description="Code as for this reference. While it stays the same, `reference` can change at no cost.",
    )

    @field_validator("back", "customer", "detail", "live", mode="before")
    @classmethod
    def _without_blanks(cls, values: Sequence[Any]) -> list[Any]:
        """A browser posts an input that was left empty, a file's too."""
        return [value for value in values if value != "" and getattr(value, "filename", None) != ""]

    def options(self, gateway: GatewayConfig | None, agent: str) -> Options:
        given: dict[str, Any] = {name: getattr(self, name) for name in _OPTIONS}
        if gateway and not given["keyword"] and self.transport in (None, "text"):
            given["keyword"] = gateway.keyword
        usual = "text" if given["keyword"] else gateway.transport if gateway else "binary"
        options = Options(
            **given,
            transport=self.transport or usual,
            corners=parse_corners(self.corners),
            details=parse_details(self.detail),
            live=tuple(self.live),
        )
        # The name costs its bytes, so it travels only for a case, where the desk shows it.
        in_case = options.part or options.makes_case or self.back or self.customer
        return dataclasses.replace(options, agent=agent) if in_case else options

    def files(self, options: Options) -> dict[Part, list[BinaryIO]]:
        uploads = options.by_part(self.image, self.back or None, self.customer or None)
        return {part: [shot.file for shot in shots] for part, shots in uploads.items()}

    @property
    def ignored(self) -> list[str]:
        return [name[:_LONGEST_NAME] for name in sorted(self.model_extra or {})][:_MOST_IGNORED]


_OPTIONS: dict[str, Any] = {
    option.name: (option.type, Field(option.default, description=_MEANINGS.get(option.name)))
    for option in dataclasses.fields(Options)
    if option.name not in (*_Upload.model_fields, *_NOT_POSTED)
}

if TYPE_CHECKING:
    Upload = _Upload
else:
    Upload = create_model("EncodeForm", __base__=_Upload, **_OPTIONS)
