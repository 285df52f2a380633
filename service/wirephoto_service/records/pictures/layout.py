"""What decoding found, kept so that only an image needs decoding again."""

from typing import Self

from pydantic import BaseModel, Field

from wirephoto.results import Box, Picture, Restore
from wirephoto_service.records.pictures.prefill import Prefill


class LineView(BaseModel):
    box: Box
    text: str | None = Field(description="The sender's machine reading.")
    verified: bool


class Layout(Prefill):
    width: int
    height: int
    restore: Restore = Field(description="How the default image is made.")
    notes: list[str]
    lines: list[LineView]
    portrait: Box | None

    @classmethod
    def of(cls, picture: Picture, prefill: Prefill) -> Self:
        return cls(
            width=picture.image.width,
            height=picture.image.height,
            restore=picture.restore,
            notes=list(picture.notes),
            lines=[LineView(box=line.box, text=line.text, verified=line.verified) for line in picture.lines],
            portrait=picture.portrait,
            **dict(prefill),
        )
