"""Checks for the frauds that an agent or a reviewer is paid to commit."""

import re
from collections.abc import Iterator

from wirephoto_service.desk.review import Finding, Review
from wirephoto_service.desk.suggestions.candidates import bare
from wirephoto_service.records.db.folding import folded
from wirephoto_service.records.pictures import terms
from wirephoto_service.records.pictures.prefill import HOLDER_FIELDS, NAME_FIELDS
from wirephoto_service.records.pictures.terms import UNIQUE_DETAILS
from wirephoto_service.records.reviews.views import PictureDetail


def edits_of(review: Review) -> Iterator[tuple[str, str, str]]:
    """Each verified field that the reviewer has changed, with the card's value and theirs."""
    suggested, given = review.case.suggested.fields, review.fields
    values = given.by_name()
    # The whole name is made of its parts, and a caller gives the one or the others.
    parted = bool(given.surname or given.given_names) and {"surname", "given_names"} <= suggested.keys()
    skipped = ("name",) if parted else ("surname", "given_names")
    for name, found in suggested.items():
        read, typed = found.candidate, values.get(name, "")
        # A guess at which field a line is may be wrong, however well the line was read.
        if name in skipped or not read.verified or read.guessed:
            continue
        # A program need not give a design's other fields. Emptying a holder's would hide it from the rules.
        if (typed or name in HOLDER_FIELDS) and comparable(name, typed) != comparable(name, read.value):
            yield name, read.value, typed


def comparable(name: str, value: str) -> object:
    """Accents, case, spaces and the order of names are a matter of spelling."""
    if name in NAME_FIELDS:
        return sorted(re.findall(r"[^\W_]+", re.sub("['’]", "", folded(value))))
    return bare(value)


def edited(review: Review) -> Iterator[Finding]:
    fields = {field.name: field for field in review.case.fields}
    for name, was, now in edits_of(review):
        field = fields.get(name)
        yield Finding(
            code="edited",
            message=f"the {name} was verified on the card, and has been changed",
            about=[name, was, now],
            picture=field.picture if field else None,
            box=field.boxes[0] if field and field.boxes else None,
        )


def registered_before(review: Review) -> Iterator[Finding]:
    case, cases = review.case, review.desk.records.cases
    own, limit = case.record.summary.id, case.rules.sim_limit
    if limit and (number := review.fields.number):
        others = cases.approved_among(terms.with_number(number), but=own, most=limit)
        if len(others) >= limit:
            message = f"this number has {limit} approved cases already, which is the limit"
            yield Finding(code="sim_limit", message=message, about=[str(limit), *others])
    for name in UNIQUE_DETAILS:
        value = case.record.summary.details.get(name)
        if value and (others := cases.approved_among(terms.with_detail(name, value), but=own, most=1)):
            message = f"this {name} is in another approved case"
            yield Finding(code="already_registered", message=message, about=[name, *others])


def blocked(review: Review) -> Iterator[Finding]:
    """Typing another number does not take the card off the list."""
    read = review.case.suggested.fields.get("number")
    numbers = {review.fields.number, read.candidate.value if read and read.candidate.sure else ""} - {""}
    if any(map(review.desk.records.blocked.has, numbers)):
        yield Finding(code="blocked", message="this number is on the list of blocked numbers")


def face_differs(review: Review) -> Iterator[Finding]:
    faces = review.case.faces
    if faces and faces.result == "differs":
        yield Finding(code="face_differs", message="the customer does not look like the card's portrait")


def photo_seen(review: Review) -> Iterator[Finding]:
    desk = review.desk
    seen = desk.records.fingerprints.seen_elsewhere([one.id for one in review.case.current if one.source])
    for picture in review.case.current:
        others = [desk.records.pictures.get(other, desk.review_time) for other in seen.get(picture.id, ())]
        # Cards that are photographed on a fixed stand can look alike to a fingerprint.
        if ids := [other.id for other in others if len({_number(picture), _number(other)} - {None}) < 2]:
            yield Finding(
                code="photo_seen", message="another case has the same photo", about=ids, picture=picture.id
            )


def _number(picture: PictureDetail) -> str | None:
    read = picture.suggested.get("number")
    return bare(read.value) if read and read.verified else None


def of_device(review: Review) -> Iterator[Finding]:
    summary, records = review.case.record.summary, review.desk.records
    if summary.device is None:
        return
    first_at = review.case.pictures[0].received_at
    device = records.devices.named(summary.device)
    # Enrolling a revoked device's name again does not vouch for what the old phone sent.
    if device and summary.status != "approved" and (device.revoked_at or device.created_at > first_at):
        message = "its device has been revoked since it was sent"
        yield Finding(code="device_revoked", message=message, about=[summary.device])
    limit = review.case.rules.daily_limit
    if limit and records.cases.earlier_that_day(summary.id, most=limit) >= limit:
        message = f"its device had already sent {limit} cases that day, which is the limit"
        yield Finding(code="daily_limit", message=message, about=[str(limit)])


def from_file(review: Review) -> Iterator[Finding]:
    """The desk says where each picture came from anyway, so this is a finding only where it is a rule."""
    for picture in review.case.current:
        if picture.source == "file" and review.case.rules.from_file:
            yield Finding(code="from_file", message="it came from a file, not the camera", picture=picture.id)
