"""What decoding found, kept so that only an image needs decoding again."""

from datetime import datetime
from typing import Literal, Self

from pydantic import BaseModel, Field

from wirephoto.results import Box, DateOrder, Picture, Restore
from wirephoto_service.records.pictures.prefill import Prefill

Source = Literal["camera", "file"]


class LineView(BaseModel):
    box: Box
    text: str | None = Field(description="The sender's machine reading.")
    verified: bool


class NoticeView(BaseModel):
    code: str
    message: str
    box: Box | None


class BarcodeView(BaseModel):
    format: str
    text: str = Field(description="A machine reading. Anybody can print a barcode: treat it as plain text.")
    box: Box


class CardContent(Prefill):
    width: int
    height: int
    restore: Restore
    notes: list[str]
    lines: list[LineView]
    portrait: Box | None
    design_title: str | None = None
    date_order: DateOrder | None = None
    design_fields: dict[str, LineView] = Field({})
    notices: list[NoticeView] = Field([])
    left_out: list[Box] = Field([])
    barcodes: list[BarcodeView] = Field([])
    calendars: dict[str, str] = Field({})
    taken_at: datetime | None = None
    source: Source | None = None
    scene: bool = False

    @classmethod
    def of(cls, picture: Picture, prefill: Prefill, **stated: object) -> Self:
        """`stated` is what the sender says of the picture, beside its payload."""
        found = {
            "width": picture.image.width,
            "height": picture.image.height,
            "design_fields": dict(picture.fields),
            "notices": picture.warnings,
        }
        return cls.model_validate(vars(picture) | found | dict(prefill) | stated, from_attributes=True)
