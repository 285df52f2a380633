"""The gate that an approval passes: the administrator's rules, or an override with a reason."""

from collections.abc import Collection

from anyio import from_thread

from wirephoto_service.desk.case import Case
from wirephoto_service.desk.context import Desk
from wirephoto_service.desk.findings import counts_against_agent, findings_of
from wirephoto_service.desk.frauds import edits_of
from wirephoto_service.desk.review import Finding, Review
from wirephoto_service.records.access.callers import Caller
from wirephoto_service.records.errors import ConflictError, ForbiddenError
from wirephoto_service.records.reviews.decisions import Verdict, incomplete


def open_case(desk: Desk, name: str, caller: Caller) -> Case:
    """For a route that runs in a thread."""
    records = desk.records
    with records.database.sharing_a_reader():
        record, rules = records.cases.get(name, desk.review_time), records.rules.get()
        bound, answers = records.rules.newer_bind(caller), records.answers.of_case(name)
        originals = records.originals.of([one.id for one in record.pictures if one.state == "ready"])
    faces = None
    if any(picture.part == "customer" for picture in record.current):
        faces = from_thread.run(desk.faces.compare, name, rules.face_threshold)
    return Case(record, rules, records.database.now().date(), faces, bound, answers, originals)


def with_work(desk: Desk, case: Case, verdict: Verdict, checked: Collection[str]) -> Verdict:
    """With what the reviewer changed and compared. That is recorded whether or not any rule binds them."""
    edits = edits_of(Review(desk, case, verdict.fields)) if verdict.fields and case.current else ()
    known = [field.name for field in case.fields if field.name in checked] if case.current else []
    return verdict.model_copy(update={"edits": list(edits), "checked": known})


def with_findings(desk: Desk, case: Case, verdict: Verdict, checked: Collection[str]) -> Verdict:
    """With its values and all that the checks find with them, which the evidence keeps."""
    if not case.current:
        return verdict
    fields = verdict.fields or case.values()
    findings = findings_of(Review(desk, case, fields, checked))
    found = {
        "values": fields.by_name(),
        "findings": [finding.model_dump(mode="json") for finding in findings],
        "stopped": any(counts_against_agent(finding, case.rules) for finding in findings),
        "weighed": [answer.id for answer in case.answers if answer.result == "stop"],
    }
    return verdict.model_copy(update=found)


def passed(case: Case, caller: Caller, verdict: Verdict) -> Verdict:
    """The verdict as it is recorded: its override names the stops among its findings, and no others."""
    stops = []
    if verdict.outcome == "approved":
        if not all(picture.complete for picture in case.current):
            raise incomplete()
        stops = [Finding.model_validate(finding) for finding in verdict.findings if finding["stops"]]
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
