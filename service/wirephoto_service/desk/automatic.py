"""Background work that approves the cases in which a person would find nothing to weigh. It never rejects."""

import secrets
from contextlib import suppress
from dataclasses import replace

import sqlalchemy as sa

from wirephoto_service.desk.approval import open_case
from wirephoto_service.desk.case import Case
from wirephoto_service.desk.context import Desk
from wirephoto_service.desk.findings import findings_of
from wirephoto_service.desk.review import Review
from wirephoto_service.records.errors import ConflictError, ErasedError
from wirephoto_service.records.reviews.automatic import AUTOMATIC
from wirephoto_service.records.reviews.cases import Locked, version_of
from wirephoto_service.records.reviews.decisions import Verdict


def judge_next(desk: Desk) -> bool:
    """Approve one case that is due, or leave it to the reviewers. False if there is none."""
    automatic = desk.records.automatic
    if (taken := automatic.take()) is None:
        return False
    name, wakings = taken
    case = open_case(desk, name, AUTOMATIC)
    if _is_clear(desk, case):
        # Drawn by chance, so that no agent can know which cases a person will see.
        if secrets.randbelow(100) < case.rules.automatic_sample:
            automatic.sample(name)
        else:
            _approve(desk, name, case)
    automatic.rest(name, wakings)
    return True


def _approve(desk: Desk, name: str, case: Case) -> None:
    records = desk.records

    def still_clear(connection: sa.Connection, locked: Locked) -> bool:
        # One at a time, or two cases with one SIM would each miss the other's approval.
        records.database.take_turn(connection, "automatic")
        now = replace(case, rules=records.rules.get(), answers=records.answers.of_case(name))
        return records.automatic.is_open(connection, locked.row.serial) and _is_clear(desk, now)

    # A reviewer has the case, or it has changed.
    with suppress(ConflictError, ErasedError):
        verdict = Verdict(outcome="approved", values=case.values().by_name())
        version = version_of(case.pictures)
        records.decisions.decide(name, AUTOMATIC, verdict, version=version, only_if=still_clear)


def _is_clear(desk: Desk, case: Case) -> bool:
    """Any finding counts, even one that only warns: it is there for a person to read."""
    summary = case.record.summary
    # Anybody can send unsealed SMS.
    if not (case.rules.automatic and summary.status == "pending" and summary.device):
        return False
    passed = {answer.name for answer in case.answers if answer.result == "pass" and not answer.attached}
    return (
        all(check.name in passed for check in desk.records.checks.all())
        and _is_verified(case)
        and _faces_were_compared(case)
        and not findings_of(Review(desk, case, case.values()))
    )


def _is_verified(case: Case) -> bool:
    """A guess at which field a line is may be wrong, however well the line was read."""
    guessed = {name for name, found in case.suggested.fields.items() if found.candidate.guessed}
    return all(field.verified and field.name not in guessed for field in case.fields if field.required)


def _faces_were_compared(case: Case) -> bool:
    """Where the centre could not compare them, that is a reviewer's job."""
    if "customer" not in case.parts or not case.rules.face_differs:
        return True
    return case.faces is not None and case.faces.result == "no_mismatch_found"
