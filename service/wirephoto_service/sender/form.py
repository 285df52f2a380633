"""The form of /v1/encode and /v1/transfers. Its options, with their types and defaults, are the codec's."""

import dataclasses
from typing import TYPE_CHECKING, Any

from fastapi import UploadFile
from pydantic import BaseModel, ConfigDict, Field, create_model

from wirephoto.options import Options
from wirephoto.wire.transports import Transport
from wirephoto_gateway import GatewayConfig
from wirephoto_service.sender.corners import parse_corners

_MEANINGS = {
    "sms": "The most SMS to make, parity included.",
    "parity": "How many of them may be lost. By default it suits the SMS used.",
    "resilient": "Let too few SMS still give a photo.",
    "reference": "Up to 40 bytes that travel with the picture.",
    "keyword": "A short code's keyword. By default the gateway's.",
    "part": "What the picture is to its case.",
    "case": "The id of the case's first transfer. Leave it out of that one.",
}
_MOST_IGNORED, _LONGEST_NAME = 20, 60


class Upload(BaseModel):
    """What the form has besides the codec's options, or in another shape."""

    model_config = ConfigDict(extra="allow")

    image: UploadFile = Field(description="Up to 40 MB. The content decides the format.")
    key: str = Field(
        "", description="A device key. By default, and always to send, the `device_key` setting."
    )
    transport: Transport | None = Field(None, description="By default the gateway's, or binary.")
    corners: str = Field("", description="A card's x,y corners, clockwise from its top left.")
    coded_for: str | None = Field(
        None,
        description="Code as for this reference. While it stays the same, `reference` can change at no cost.",
    )

    def options(self, gateway: GatewayConfig | None, agent: str) -> Options:
        given: dict[str, Any] = {name: getattr(self, name) for name in _OPTIONS}
        if gateway and not given["keyword"] and self.transport in (None, "text"):
            given["keyword"] = gateway.keyword
        usual = "text" if given["keyword"] else gateway.transport if gateway else "binary"
        # The name costs its bytes, so it travels only for a case, where the desk shows it.
        agent = agent if given["part"] else ""
        return Options(
            **given, transport=self.transport or usual, corners=parse_corners(self.corners), agent=agent
        )

    @property
    def ignored(self) -> list[str]:
        return [name[:_LONGEST_NAME] for name in sorted(self.model_extra or {})][:_MOST_IGNORED]


_OPTIONS: dict[str, Any] = {
    option.name: (option.type, Field(option.default, description=_MEANINGS.get(option.name)))
    for option in dataclasses.fields(Options)
    if option.name not in (*Upload.model_fields, "agent")
}

if TYPE_CHECKING:
    EncodeForm = Upload
else:
    EncodeForm = create_model("EncodeForm", __base__=Upload, **_OPTIONS)
