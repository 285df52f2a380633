"""What a reviewer must know of a case before deciding, and which of it stops an approval."""

from collections.abc import Callable, Iterator
from datetime import date

from wirephoto_service.desk import frauds
from wirephoto_service.desk.originals import of_originals
from wirephoto_service.desk.outside.findings import of_answers
from wirephoto_service.desk.review import Finding, Review
from wirephoto_service.desk.suggestions import agree
from wirephoto_service.desk.suggestions.dates import years_after
from wirephoto_service.records.reviews.rules import NEWER_RULES, Rules
from wirephoto_service.records.reviews.views import PictureDetail

_OLDEST_HOLDER_YEARS = 120
_FARTHEST_EXPIRY_YEARS = 100
# A reviewer's unfinished work, or an outage, says nothing of an agent.
_NOT_THE_AGENT_S = ("required", "unconfirmed", "edited", "outside_waiting", "outside_outdated")


def findings_of(review: Review) -> list[Finding]:
    """Those that stop come first."""
    with review.desk.records.database.sharing_a_reader():
        found = [finding for check in CHECKS for finding in check(review)]
    for finding in found:
        binds = review.case.bound_by_newer or RULES.get(finding.code) not in NEWER_RULES
        finding.stops = binds and _breaks_a_rule(finding, review.case.rules)
    return sorted(found, key=lambda finding: not finding.stops)


def counts_against_agent(finding: Finding, rules: Rules) -> bool:
    """Whether or not the rule binds whoever decides."""
    return finding.code not in _NOT_THE_AGENT_S and _breaks_a_rule(finding, rules)


def _breaks_a_rule(finding: Finding, rules: Rules) -> bool:
    return finding.sure and finding.code in RULES and bool(getattr(rules, RULES[finding.code]))


def _of_dates(review: Review) -> Iterator[Finding]:
    birth, expiry, today = review.fields.birth_date, review.fields.expiry_date, review.case.today
    minimum_age = review.case.rules.minimum_age

    def impossible(name: str, day: date) -> Finding:
        return Finding(code="impossible_date", message=f"the {name} cannot be {day}", about=[name, str(day)])

    if birth and not years_after(today, -_OLDEST_HOLDER_YEARS) <= birth <= today:
        yield impossible("birth_date", birth)
        birth = None
    if birth and today < years_after(birth, minimum_age):
        yield Finding(
            code="under_age", message=f"the holder is under {minimum_age}", about=[str(minimum_age)]
        )
    if expiry and not (birth or date.min) < expiry <= years_after(today, _FARTHEST_EXPIRY_YEARS):
        yield impossible("expiry_date", expiry)
    if expiry and expiry < today:
        yield Finding(code="expired", message=f"the card expired on {expiry}", about=[str(expiry)])


def _of_fields(review: Review) -> Iterator[Finding]:
    fields, values = review.case.fields, review.values
    if empty := [field.name for field in fields if field.required and field.name not in values]:
        yield Finding(code="required", message=f"empty: {', '.join(empty)}", about=empty)
    doubtful = [
        field.name
        for field in fields
        if field.source and not (field.verified or field.confirmed or field.name in review.checked)
        if values.get(field.name) == field.value
    ]
    if doubtful:
        message = f"unverified and not confirmed: {', '.join(doubtful)}"
        yield Finding(code="unconfirmed", message=message, about=doubtful)


def _of_disagreements(review: Review) -> Iterator[Finding]:
    for one in review.case.suggested.disagreements:
        chosen, other = one.chosen.candidate, one.other.candidate
        yield Finding(
            code="disagreement",
            message=f"the {chosen.field} differs between {chosen.source} and {other.source}",
            about=[chosen.field, chosen.source, chosen.value, other.source, other.value],
            sure=one.sure,
            picture=one.other.picture,
            box=other.boxes[0],
        )


def _of_replaced(review: Review) -> Iterator[Finding]:
    """A retake may be of another person's card, whether it was asked for or not."""
    case = review.case
    now = {name: found.candidate for name, found in case.suggested.fields.items() if found.candidate.sure}
    for picture in case.replaced:
        before = (found.candidate for found in case.suggested_by([picture]).fields.values())
        differing = (
            one for one in before if one.sure and one.field in now and not agree(one, now[one.field])
        )
        if reading := next(differing, None):
            yield Finding(
                code="replaced_differs",
                message=f"the {reading.field} differs on a picture that was replaced",
                about=[reading.field, reading.value],
                picture=picture.id,
                box=reading.boxes[0],
            )


def _of_pictures(review: Review) -> Iterator[Finding]:
    """What was found on a picture goes with it when it is replaced."""
    for picture in review.case.current:
        for finding in _of_picture(picture):
            finding.picture = picture.id
            yield finding


def _of_picture(picture: PictureDetail) -> Iterator[Finding]:
    if not picture.complete:
        yield Finding(code="incomplete", message="part of the picture has not arrived")
    if picture.failed_checks:
        yield Finding(
            code="check_digit", message="a check digit of the zone fails", about=picture.failed_checks
        )
    if picture.withheld:
        message = "the phone cannot tell this picture from another, so gets no decision on it"
        yield Finding(code="withheld", message=message)
    elif picture.ambiguous:
        yield Finding(code="ambiguous", message="the phone has sent another picture under the same id")
    for notice in picture.notices:
        fields = [name for name, line in picture.design_fields.items() if line.box == notice.box]
        yield Finding(code=notice.code, message=notice.message, about=fields, box=notice.box)


def _of_parts(review: Review) -> Iterator[Finding]:
    case = review.case
    if not any(picture.mode == "card" for picture in case.current):
        yield Finding(code="not_a_card", message="no picture is a card")
    # Until a transfer is whole, what seems to be missing may be on its way.
    if case.record.summary.complete and (missing := list(review.desk.records.form.get().missing(case.parts))):
        yield Finding(code="part_missing", message=f"the form requires: {', '.join(missing)}", about=missing)


def _of_record(review: Review) -> Iterator[Finding]:
    desk, case = review.desk, review.case
    if case.record.summary.disputed and not any(one.contradictions for one in case.originals.values()):
        outcomes = sorted({one.decision.outcome for one in case.pictures if one.decision})
        message = "its pictures were decided differently, so a supervisor decides the case"
        yield Finding(code="disputed", message=message, about=list(outcomes))
    if others := desk.records.cases.others_with(review.fields.number, case.pictures[0].id):
        yield Finding(code="number_seen", message="this number has been seen before", about=others)
    pending = [picture for picture in case.pictures if picture.status == "pending"]
    if pending and (when := desk.coming_erasure(pending[0].received_at)):
        message = f"it will be erased at {when:%Y-%m-%d %H:%M} UTC, reviewed or not"
        yield Finding(code="erasure", message=message, about=[when.isoformat()])


CHECKS: tuple[Callable[[Review], Iterator[Finding]], ...] = (
    _of_dates,
    _of_fields,
    _of_disagreements,
    _of_replaced,
    _of_pictures,
    _of_parts,
    _of_record,
    frauds.edited,
    frauds.registered_before,
    frauds.blocked,
    frauds.face_differs,
    frauds.photo_seen,
    frauds.of_device,
    frauds.from_file,
    of_answers,
    of_originals,
)

RULES = {
    "expired": "expired",
    "impossible_date": "impossible_date",
    "under_age": "minimum_age",
    "required": "required",
    "unconfirmed": "unconfirmed",
    "disagreement": "disagreement",
    "replaced_differs": "replaced_differs",
    "mark": "mark",
    "covered": "mark",
    "artwork_missing": "artwork",
    "other_print": "artwork",
    "not_a_card": "not_a_card",
    "part_missing": "part_missing",
    "no_colour": "no_colour",
    "edited": "edited",
    "sim_limit": "sim_limit",
    "already_registered": "already_registered",
    "device_revoked": "device_revoked",
    "face_differs": "face_differs",
    "blocked": "blocked",
    "photo_seen": "photo_seen",
    "daily_limit": "daily_limit",
    "from_file": "from_file",
    "outside_stop": "outside_stop",
    "outside_waiting": "outside_waiting",
    "outside_outdated": "outside_waiting",
    "contradicted": "contradicted",
}
"""Each finding that can stop an approval, and the member of `Rules` that turns that on. Others only warn."""
