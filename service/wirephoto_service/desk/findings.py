"""What a reviewer must know of a case before deciding, and which of it stops an approval."""

from collections.abc import Collection, Iterator
from datetime import date

from pydantic import BaseModel, Field

from wirephoto.results import Box
from wirephoto_service.desk.case import Case
from wirephoto_service.desk.context import Desk
from wirephoto_service.desk.suggestions import agree
from wirephoto_service.desk.suggestions.dates import years_after
from wirephoto_service.records.reviews.views import Fields, PictureDetail

_OLDEST_HOLDER_YEARS = 120
_FARTHEST_EXPIRY_YEARS = 100
# The sender's notices of something on the card that its design does not have.
_MARKS = ("mark", "covered")


class Finding(BaseModel):
    code: str = Field(description="docs/desk.md lists them. More may be added.")
    message: str
    stops: bool = Field(False, description="An approval needs an override that names this code.")
    about: list[str] = Field([], description="The dates, fields, values or pictures that it speaks of.")
    picture: str | None = None
    box: Box | None = None


def findings_of(desk: Desk, case: Case, fields: Fields, checked: Collection[str]) -> list[Finding]:
    """With `fields` as the reviewer has them, of which they have `checked` some against the pixels."""
    shown = [one for one in case.pictures if one in case.current or one in case.pending]
    found = [
        *_of_dates(case, fields),
        *_of_fields(case, fields, checked),
        *_of_disagreements(case),
        *_of_replaced(case),
        *(finding for picture in shown for finding in _of_picture(case, picture)),
    ]
    if case.current and not any(picture.mode == "card" for picture in case.current):
        found.append(Finding(code="not_a_card", message="no picture is a card", stops=case.rules.not_a_card))
    if others := desk.records.pictures.others_with(fields.number, case.pictures[0].id):
        found.append(Finding(code="number_seen", message="this number has been seen before", about=others))
    if case.pending and (when := desk.coming_erasure(case.pending[0].received_at)):
        message = f"it will be erased at {when:%Y-%m-%d %H:%M} UTC, reviewed or not"
        found.append(Finding(code="erasure", message=message, about=[when.isoformat()]))
    return sorted(found, key=lambda finding: not finding.stops)


def _of_dates(case: Case, fields: Fields) -> Iterator[Finding]:
    birth, expiry, rules, today = fields.birth_date, fields.expiry_date, case.rules, case.today

    def impossible(name: str, day: date) -> Finding:
        message = f"the {name} cannot be {day}"
        return Finding(
            code="impossible_date", message=message, about=[name, str(day)], stops=rules.impossible_date
        )

    if birth and not years_after(today, -_OLDEST_HOLDER_YEARS) <= birth <= today:
        yield impossible("birth_date", birth)
        birth = None
    if birth and today < years_after(birth, rules.minimum_age):
        message = f"the holder is under {rules.minimum_age}"
        yield Finding(code="under_age", message=message, about=[str(rules.minimum_age)], stops=True)
    if expiry and not (birth or date.min) < expiry <= years_after(today, _FARTHEST_EXPIRY_YEARS):
        yield impossible("expiry_date", expiry)
    if expiry and expiry < today:
        message = f"the card expired on {expiry}"
        yield Finding(code="expired", message=message, about=[str(expiry)], stops=rules.expired)


def _of_fields(case: Case, fields: Fields, checked: Collection[str]) -> Iterator[Finding]:
    values = fields.by_name()
    if fields.name and not (fields.surname or fields.given_names):
        # A program that knows only `name` has given both.
        values = dict.fromkeys(("surname", "given_names"), fields.name) | values
    if empty := [field.name for field in case.fields if field.required and field.name not in values]:
        yield Finding(code="required", message=f"empty: {', '.join(empty)}", about=empty, stops=True)
    doubtful = [
        field.name
        for field in case.fields
        if field.source and not (field.verified or field.confirmed or field.name in checked)
        if values.get(field.name) == field.value
    ]
    if doubtful:
        message = f"unverified and not confirmed: {', '.join(doubtful)}"
        yield Finding(code="unconfirmed", message=message, about=doubtful, stops=case.rules.unconfirmed)


def _of_disagreements(case: Case) -> Iterator[Finding]:
    for one in case.suggested.disagreements:
        chosen, other = one.chosen.reading, one.other.reading
        yield Finding(
            code="disagreement",
            message=f"the {chosen.field} differs between {chosen.source} and {other.source}",
            about=[chosen.field, chosen.source, chosen.value, other.source, other.value],
            stops=case.rules.disagreement and one.sure,
            picture=one.other.picture,
            box=other.boxes[0],
        )


def _of_replaced(case: Case) -> Iterator[Finding]:
    """A pending picture is decided with its case, yet the next customer may have been sent over it."""
    now = {name: found.reading for name, found in case.suggested.fields.items() if found.reading.sure}
    for picture in (one for one in case.pending if one.id in case.replaced):
        before = (found.reading for found in case.suggested_by([picture]).fields.values())
        differing = (
            one for one in before if one.sure and one.field in now and not agree(one, now[one.field])
        )
        if reading := next(differing, None):
            yield Finding(
                code="replaced_differs",
                message=f"the {reading.field} differs on a picture that was replaced unreviewed",
                about=[reading.field, reading.value],
                stops=case.rules.disagreement,
                picture=picture.id,
                box=reading.boxes[0],
            )


def _of_picture(case: Case, picture: PictureDetail) -> Iterator[Finding]:
    def finding(code: str, message: str, about: Collection[str] = ()) -> Finding:
        return Finding(code=code, message=message, about=list(about), picture=picture.id)

    if not picture.complete and picture in case.current:
        yield finding("incomplete", "part of the picture has not arrived")
    if picture.failed_checks:
        yield finding("check_digit", "a check digit of the zone fails", picture.failed_checks)
    if picture.withheld:
        yield finding(
            "withheld", "the phone cannot tell this picture from another, so gets no decision on it"
        )
    elif picture.ambiguous:
        yield finding("ambiguous", "the phone has sent another picture under the same id")
    for notice in picture.notices:
        stops = case.rules.mark and notice.code in _MARKS
        fields = [name for name, line in picture.design_fields.items() if line.box == notice.box]
        yield finding(notice.code, notice.message, fields).model_copy(
            update={"stops": stops, "box": notice.box}
        )
