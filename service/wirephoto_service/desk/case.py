"""One customer's pictures, put together for one review."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from pydantic import BaseModel, Field

from wirephoto.results import Box
from wirephoto.wire.cases import Part
from wirephoto_service.desk.suggestions import Suggested, suggest
from wirephoto_service.receiver.faces import Comparison
from wirephoto_service.records.originals.store import OriginalsView
from wirephoto_service.records.pictures.layout import CardContent
from wirephoto_service.records.pictures.prefill import DATE_FIELDS, Source
from wirephoto_service.records.reviews.outside.answers import OutsideAnswer
from wirephoto_service.records.reviews.rules import Rules
from wirephoto_service.records.reviews.views import CaseRecord, Fields, PictureDetail

_NAME_PARTS = ("surname", "given_names")


class CaseField(BaseModel):
    name: str
    value: str = Field(description="As a reviewer gave it, or else as suggested. It may be empty.")
    source: Source | None = Field(description="Null unless the value is the suggested one.")
    verified: bool
    confirmed: bool = Field(description="A reviewer has approved this value.")
    required: bool
    blank: bool = Field(False, description="The sender saw that the card has nothing in this field.")
    calendar: str | None = Field(None, description="The one that a date was converted from, if any.")
    picture: str | None = Field(description="The picture that `boxes` lie on.")
    boxes: list[Box]


@dataclass(frozen=True)
class Case:
    record: CaseRecord
    rules: Rules
    today: date
    faces: Comparison | None = None
    bound_by_newer: bool = True
    """Whether the rules that came after release 0.2.0 hold for whoever has opened it."""
    answers: Sequence[OutsideAnswer] = ()
    originals: Mapping[str, OriginalsView] = field(default_factory=dict)
    """By picture."""

    @property
    def pictures(self) -> list[PictureDetail]:
        """In order of arrival."""
        return self.record.pictures

    @property
    def current(self) -> list[PictureDetail]:
        return self.record.current

    @cached_property
    def replaced(self) -> list[PictureDetail]:
        """The pictures that a later one of the same part has taken the place of."""
        current = {picture.id for picture in self.current}
        return [one for one in self.pictures if one.state == "ready" and one.id not in current]

    @property
    def parts(self) -> list[Part]:
        """Those that it has. A picture whose sender named no part stands for the front."""
        return [picture.part or "front" for picture in self.current]

    @cached_property
    def suggested(self) -> Suggested:
        """Worked out anew, since the front and the back each know only their own half."""
        return self.suggested_by(self.current)

    def suggested_by(self, pictures: list[PictureDetail]) -> Suggested:
        cards = {one.id: CardContent.model_validate(dict(one)) for one in pictures if one.mode == "card"}
        return suggest(cards, self.today)

    @cached_property
    def fields(self) -> list[CaseField]:
        """What the reviewer is asked to confirm."""
        of_design = {name: one for one in self.current for name in one.design_fields}
        names = _NAME_PARTS if of_design.keys() >= {*_NAME_PARTS} else ("name",)
        required = [one for name in self.rules.required for one in (names if name == "name" else [name])]
        if of_design and "expiry_date" not in of_design and "expiry_date" not in self.suggested.fields:
            required = [name for name in required if name != "expiry_date"]
        given = self._given()
        typed = given.fields.by_name() if given else None
        of_card = ["document_type"] if of_design else []
        listed = [
            *names,
            "number",
            *DATE_FIELDS,
            *of_design,
            *of_card,
            *required,
            *(given.fields.other if given else ()),
        ]
        fields = []
        for name in dict.fromkeys(listed):
            found = self.suggested.fields.get(name)
            picture, boxes = (found.picture, found.candidate.boxes) if found else (None, ())
            printed = of_design.get(name)
            if name in of_design:
                picture, boxes = of_design[name].id, (of_design[name].design_fields[name].box,)
            read = found.candidate if found else None
            value = typed.get(name, "") if typed is not None else read.value if read else ""
            read = read if read and read.value == value else None
            fields.append(
                CaseField(
                    name=name,
                    value=value,
                    source=read.source if read else None,
                    verified=bool(read and read.verified),
                    confirmed=bool(value and given and given.confirmed and given.status == "approved"),
                    required=name in required,
                    blank=bool(printed and printed.design_fields[name].text == ""),
                    calendar=printed.calendars.get(name) if printed else None,
                    picture=picture,
                    boxes=list(boxes),
                )
            )
        return fields

    def values(self) -> Fields:
        return Fields.of({one.name: one.value for one in self.fields if one.value})

    def _given(self) -> PictureDetail | None:
        """A reviewer's values lie with the front, and are replaced with it."""
        front = self.record.front
        return front if front and front.typed else None
