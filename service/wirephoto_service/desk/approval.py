"""The gate that an approval passes: the administrator's rules, or an override with a reason."""

from collections.abc import Collection

from wirephoto_service.desk.case import Case
from wirephoto_service.desk.context import Desk
from wirephoto_service.desk.findings import Review, findings_of
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.errors import ConflictError, ForbiddenError
from wirephoto_service.records.reviews.decisions import Verdict, incomplete


def open_case(desk: Desk, name: str) -> Case:
    records = desk.records
    return Case(records.cases.get(name, desk.review_time), records.rules.get(), records.database.now().date())


def passed(desk: Desk, case: Case, caller: Caller, verdict: Verdict, checked: Collection[str]) -> Verdict:
    """The verdict as it is recorded: its override names the stops that it did pass, and no others."""
    stops = []
    if verdict.outcome == "approved":
        if not all(picture.complete for picture in case.current):
            raise incomplete()
        findings = findings_of(Review(desk, case, verdict.fields or case.values(), checked))
        stops = [finding for finding in findings if finding.stops]
    if not stops:
        return verdict.model_copy(update={"override": None})
    override = verdict.override
    if unmet := [stop for stop in stops if not override or stop.code not in override.stops]:
        told = "; ".join(f"{stop.code} ({stop.message})" for stop in unmet)
        raise ConflictError("stopped", f"the rules stop this approval: {told}")
    assert override
    if not case.rules.may_override(caller):
        raise ForbiddenError("no_override", f"the rules may be overridden by: {case.rules.override_by}")
    codes = list(dict.fromkeys(stop.code for stop in stops))
    return verdict.model_copy(update={"override": override.model_copy(update={"stops": codes})})
