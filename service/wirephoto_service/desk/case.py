"""One customer's pictures, put together for one review."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

from pydantic import BaseModel, Field

from wirephoto.results import Box
from wirephoto_service.desk.suggestions import Suggested, suggest
from wirephoto_service.records.pictures.layout import Layout
from wirephoto_service.records.pictures.prefill import DATE_FIELDS, Source
from wirephoto_service.records.reviews.rules import Rules
from wirephoto_service.records.reviews.views import Fields, PictureDetail

_NAME_PARTS = ("surname", "given_names")


class CaseField(BaseModel):
    name: str
    value: str = Field(description="As a reviewer gave it, or else as suggested. It may be empty.")
    source: Source | None = Field(description="Null unless the value is the suggested one.")
    verified: bool
    confirmed: bool = Field(description="A reviewer has approved this value.")
    required: bool
    picture: str | None = Field(description="The picture that `boxes` lie on.")
    boxes: list[Box]


@dataclass(frozen=True)
class Case:
    pictures: list[PictureDetail]
    """Oldest first."""
    rules: Rules
    today: date

    @cached_property
    def replaced(self) -> list[str]:
        """The pictures that a later one of the same part has taken the place of."""
        kept = [picture for picture in self.pictures if picture.state == "ready"]
        return [
            picture.id
            for place, picture in enumerate(kept)
            if any(_replaces(later, picture) for later in kept[place + 1 :])
        ]

    @cached_property
    def current(self) -> list[PictureDetail]:
        return [one for one in self.pictures if one.state == "ready" and one.id not in self.replaced]

    @property
    def pending(self) -> list[PictureDetail]:
        return [picture for picture in self.pictures if picture.status == "pending"]

    @property
    def last_decided(self) -> PictureDetail | None:
        decided = [(one.decision.at, place) for place, one in enumerate(self.pictures) if one.decision]
        return self.pictures[max(decided)[1]] if decided else None

    def to_decide(self) -> list[PictureDetail]:
        """Those that are pending, and those that were fine when another was asked for again."""
        waiting = [picture for picture in self.current if picture.status == "retake"]
        return [picture for picture in self.pictures if picture.status == "pending" or picture in waiting]

    def to_overturn(self) -> list[PictureDetail]:
        """A request for a retake that has been met stays as it was."""
        return [
            picture
            for picture in self.pictures
            if picture.status in ("approved", "rejected") or picture in self.current
        ]

    @cached_property
    def suggested(self) -> Suggested:
        """Worked out anew, since the front and the back each know only their own half."""
        return self.suggested_by(self.current)

    def suggested_by(self, pictures: list[PictureDetail]) -> Suggested:
        cards = {one.id: Layout.model_validate(dict(one)) for one in pictures if one.mode == "card"}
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
            picture, boxes = (found.picture, found.reading.boxes) if found else (None, ())
            if name in of_design:
                picture, boxes = of_design[name].id, (of_design[name].design_fields[name].box,)
            read = found.reading if found else None
            value = typed.get(name, "") if typed is not None else read.value if read else ""
            read = read if read and read.value == value else None
            fields.append(
                CaseField(
                    name=name,
                    value=value,
                    source=read.source if read else None,
                    verified=bool(read and read.verified),
                    confirmed=bool(value and given and given.status == "approved"),
                    required=name in required,
                    picture=picture,
                    boxes=list(boxes),
                )
            )
        return fields

    def values(self) -> Fields:
        return Fields.of({field.name: field.value for field in self.fields if field.value})

    def _given(self) -> PictureDetail | None:
        """The picture that holds a reviewer's values, unless a newer card has come since."""
        new_card = any(picture.mode == "card" for picture in self.pending)
        return None if new_card else next((one for one in reversed(self.current) if one.confirmed), None)


def _replaces(later: PictureDetail, earlier: PictureDetail) -> bool:
    """Where the sender named no part, only a picture that was asked for again can be replaced."""
    if earlier.part and later.part:
        return earlier.part == later.part
    return earlier.status == "retake" and earlier.part != "back" and later.part in (None, "front")
